"""What `solve` needs of a model."""

STATUSES = {
    "optimal": "the best policy found",
    "unattained": "the objective improves all the way to an excluded boundary; the policy is just inside it",
    "unbounded": "the objective improves without limit",
    "infeasible": "no policy meets the conditions",
    "invalid": "an input is not finite, or lies outside its domain",
    "undecided": "the search did not converge",
}
