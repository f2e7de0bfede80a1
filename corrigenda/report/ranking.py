try:
    from corrigenda.judge.impact import rank
except ImportError:
    from corrigenda.judge.numbers.results import Impact

    def rank(judged):
        own = sorted((f for f in judged.findings if f.origin == "own"), key=lambda f: -len(f.spoils))
        return [
            Impact(
                (f.id,),
                f"Equation ({f.label or f.id})",
                "results" if f.spoils else "local",
                len(f.spoils),
                0,
                0,
                None,
                f"It spoils {len(f.spoils)} equations.",
            )
            for f in own
        ]
