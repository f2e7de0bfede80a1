// While a verdict is chosen or words are typed, the page shows only the claims that match, under their headings.
const controls = document.getElementById("controls");
const search = document.getElementById("search");
const buttons = [...controls.querySelectorAll("button")];
const blocks = [...document.querySelector("main").children];
const opened = new Set();
let claims;

function index() {
  const titles = [];
  return blocks.flatMap((block) => {
    const level = /^H\d$/.test(block.tagName) ? Number(block.tagName[1]) : 0;
    if (level) titles.splice(level - 2, 3, block);
    const own = block.matches(".claim") ? [block] : [...block.querySelectorAll(".claim")];
    return own.map((element) => ({
      element,
      shows: [block, ...titles],
      text: [element.textContent, element.title, element.dataset.source].join(" ").toLowerCase().replaceAll("\u2212", "-"),
    }));
  });
}

function unfold(element, each = () => {}) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    if (!fold.open) each(fold);
    fold.open = true;
  }
}

function filter() {
  claims ??= index();
  const verdicts = buttons.filter((button) => button.ariaPressed === "true").map((button) => button.value);
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const active = verdicts.length + words.length > 0;
  const shown = new Set();
  let count = 0;
  for (const fold of opened) fold.open = false;
  opened.clear();
  for (const { element, shows, text } of claims) {
    const matches =
      (!verdicts.length || verdicts.includes(element.dataset.verdict)) && words.every((word) => text.includes(word));
    if (element.tagName === "TD") element.classList.toggle("faded", !matches);
    else element.hidden = !matches;
    if (matches && active) {
      count += 1;
      for (const part of [...shows, element.closest("tr")]) shown.add(part);
      unfold(element.parentElement, (fold) => opened.add(fold));
    }
  }
  for (const part of [...blocks, ...document.querySelectorAll("tbody tr")]) part.hidden = active && !shown.has(part);
  document.getElementById("shown").value = active ? `${count} of ${claims.length} claims` : "";
}

// A link may lead to a claim that is folded away or filtered out.
function follow() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    search.value = "";
    for (const button of buttons) button.ariaPressed = "false";
    filter();
  }
  unfold(target);
  target.scrollIntoView();
}

for (const button of buttons) {
  button.addEventListener("click", () => {
    button.ariaPressed = String(button.ariaPressed !== "true");
    filter();
  });
}
search.addEventListener("input", filter);
controls.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", follow);
controls.hidden = false;
follow();
