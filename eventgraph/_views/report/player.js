// Steps through the frames that frames.py wrote. Text reaches the page only as text nodes.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("frames").textContent);
  const frames = data.frames;
  const lastIndex = frames.length - 1;
  const diagram = byId("diagram");
  const PAGE = 100;
  let index = 0;
  let timer = null;

  function element(tag, text = "", className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  function row(className, ...cells) {
    const made = element("tr", "", className);
    made.append(...cells);
    return made;
  }

  function remark(text, columns) {
    return row("", Object.assign(element("td", text, "more"), { colSpan: columns }));
  }

  // Frames hold only changes, so the state before one is found by applying all earlier ones.
  function stateBefore(position) {
    const values = [...data.first];
    for (const frame of frames.slice(0, position)) {
      for (const [at, value] of frame.changes ?? []) values[at] = value;
    }
    return values;
  }

  function showState(frame) {
    const before = stateBefore(index);
    const changes = new Map(frame.changes ?? []);
    const rows = data.rows.map((name, at) => {
      const now = changes.get(at) ?? before[at];
      const cell = element("td");
      if (now !== before[at] && (now + before[at]).length < 24) {
        cell.append(element("span", `${before[at]} → `, "was"));
      }
      cell.append(element("span", now, "value"));
      return row(changes.has(at) ? "changed" : "", element("th", name), cell);
    });
    if (data.hidden) rows.push(remark(`… and ${data.hidden.toLocaleString("en")} more`, 2));
    if (!rows.length) rows.push(remark("(none)", 2));
    byId("state").tBodies[0].replaceChildren(...rows);
    byId("notes").replaceChildren(...(frame.notes ?? []).map((note) => element("li", note)));
    // It never shrinks again, so that the event list beneath it keeps still.
    byId("effects").style.minHeight = `${byId("effects").offsetHeight}px`;
    reveal(byId("state").querySelector(".changed"), byId("state-box"));
  }

  function showList(frame) {
    const notice = (number, kind, mark) =>
      row(kind, ...[mark, ...data.notices[number]].map((text) => element("td", text)));
    const rows = (frame.list ?? []).map((number, position) =>
      frame.fresh?.includes(position) ? notice(number, "fresh", "+") : notice(number, "due", ""),
    );
    if (!rows.length) rows.push(remark("(empty)", 4));
    if (frame.more) {
      rows.splice(data.head, 0, remark(`… and ${frame.more.toLocaleString("en")} more`, 4));
    }
    rows.push(...(frame.cancelled ?? []).map((number) => notice(number, "cancelled", "×")));
    byId("list").tBodies[0].replaceChildren(...rows);
  }

  function lightUp(frame) {
    for (const lit of diagram.querySelectorAll(".firing, .taken")) {
      lit.classList.remove("firing", "failed", "taken");
    }
    const circle = byId(`event-${frame.event}`);
    circle?.classList.add("firing", ...(frame.failed ? ["failed"] : []));
    for (const edge of frame.edges ?? []) byId(`edge-${edge}`)?.classList.add("taken");
    reveal(circle, diagram);
  }

  // Unlike scrollIntoView, this never moves the page itself.
  function reveal(target, box) {
    if (!target) return;
    const inner = target.getBoundingClientRect();
    const outer = box.getBoundingClientRect();
    const shift = (low, high) =>
      inner[low] < outer[low] || inner[high] > outer[high]
        ? (inner[low] + inner[high] - outer[low] - outer[high]) / 2
        : 0;
    box.scrollBy(shift("left", "right"), shift("top", "bottom"));
  }

  function go(position) {
    index = Math.max(0, Math.min(lastIndex, position));
    const frame = frames[index];
    byId("scrub").value = index;
    byId("position").textContent = `event ${index + 1} of ${frames.length}`;
    byId("clock").textContent = frame.time;
    byId("event").textContent = frame.call;
    byId("ending").hidden = index < lastIndex;
    showState(frame);
    showList(frame);
    lightUp(frame);
    if (index === lastIndex) pause();
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    byId("play").textContent = "Play";
  }

  function play() {
    pause();
    if (index === lastIndex) go(0);
    timer = setInterval(() => go(index + 1), 1000 / Number(byId("speed").value));
    byId("play").textContent = "Pause";
  }

  function jump(position) {
    pause();
    go(position);
  }

  const actions = {
    first: () => jump(0),
    back: () => jump(index - 1),
    play: () => (timer === null ? play() : pause()),
    forward: () => jump(index + 1),
    last: () => jump(lastIndex),
  };
  const keys = {
    Home: actions.first,
    ArrowLeft: actions.back,
    " ": actions.play,
    ArrowRight: actions.forward,
    End: actions.last,
    PageUp: () => jump(index - PAGE),
    PageDown: () => jump(index + PAGE),
  };

  for (const [id, action] of Object.entries(actions)) {
    byId(id).addEventListener("click", (event) => {
      action();
      // After a click with the mouse, space should play, and not press this button again.
      if (event.detail) event.currentTarget.blur();
    });
  }
  byId("scrub").addEventListener("input", (event) => jump(Number(event.target.value)));
  byId("speed").addEventListener("change", () => timer !== null && play());

  // The keys belong to the player only while it is in view. Elsewhere, they scroll the page.
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    const taken = event.target.matches(event.key === " " ? "select, button, summary" : "select");
    const { top, bottom } = byId("player").getBoundingClientRect();
    const inView = byId("model").open && bottom > innerHeight / 3 && top < innerHeight;
    if (!action || modified || taken || !inView) return;
    event.preventDefault();
    action();
  });

  diagram.addEventListener("click", (event) => {
    const circle = event.target.closest('[id^="event-"]');
    if (!circle) return;
    const fires = (frame) => `event-${frame.event}` === circle.id;
    const next = frames.findIndex((frame, position) => position > index && fires(frame));
    if (next >= 0 || frames.some(fires)) jump(next >= 0 ? next : frames.findIndex(fires));
  });

  for (const button of document.querySelectorAll("[data-step]")) {
    button.addEventListener("click", () => {
      jump(Number(button.dataset.step));
      button.blur();
      byId("model").open = true;
      byId("player").scrollIntoView();
    });
  }

  byId("model").addEventListener("toggle", () => byId("model").open || pause());
  byId("scrub").max = lastIndex;
  byId("ending").textContent = data.last;
  byId("ending").className = data.fails ? "alarm" : "faint";
  go(0);
})();
