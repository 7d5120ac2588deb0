// What every report does, with or without a player.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const diagram = byId("diagram");
  const SMALLEST = 0.62; // below this share of its size, the diagram scrolls instead of shrinking
  const LARGEST = 1.35;

  // A folded diagram has no size, so it is fitted when it is opened.
  byId("model").addEventListener("toggle", () => {
    const picture = diagram.querySelector("svg");
    if (!byId("model").open) return;
    byId("model").querySelector("summary").blur();
    if (picture && !picture.style.minWidth) {
      const [width, height] = [picture.width.baseVal.value, picture.height.baseVal.value];
      const cramped = 0.7 * width > diagram.clientWidth;
      byId("player")?.classList.toggle("wide", cramped && width > 3 * height);
      picture.style.minWidth = `${SMALLEST * width}px`;
      picture.style.maxWidth = `min(${LARGEST * width}px, ${(68 * width) / height}vh)`;
    }
    byId("model").scrollIntoView();
  });
  for (const link of document.querySelectorAll('a[href="#ties"]')) {
    link.addEventListener("click", () => (byId("check").open = true));
  }
})();
