// Moves through the steps of each trace. It copies only text and nodes, and never parses markup.
"use strict";

/** The lines that are shown on either side of a step's own. */
const CONTEXT = 2;

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(parent, selector) {
  return /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);
}

/**
 * A copy of a line of the source and of its neighbours.
 * @param {Element} line
 * @returns {HTMLElement}
 */
function excerpt(line) {
  const box = document.createElement("div");
  const lines = [...(line.parentElement?.children ?? [])];
  const at = lines.indexOf(line);
  box.className = "source";
  for (const own of lines.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1)) {
    const copy = /** @type {Element} */ (own.cloneNode(true));
    copy.removeAttribute("id");
    copy.classList.toggle("current", own === line);
    box.append(copy);
  }
  return box;
}

/**
 * Scrolls `box`, and not the page, until `element` shows.
 * @param {Element | undefined} box
 * @param {Element | undefined} element
 * @returns {void}
 */
function reveal(box, element) {
  if (!box || !element) return;
  const [outer, inner] = [box.getBoundingClientRect(), element.getBoundingClientRect()];
  box.scrollTop += Math.min(0, inner.top - outer.top) || Math.max(0, inner.bottom - outer.bottom);
}

class TraceView {
  /** @param {HTMLElement} section */
  constructor(section) {
    this.section = section;
    this.steps = all(section, ".steps button");
    this.cells = all(section, ".state [data-name]");
    this.start = this.cells.map((cell) => cell.textContent);
    this.loopStart = this.steps.findIndex((step) => step.closest(".loop"));
    this.current = 0;
  }

  /**
   * The step after the current one. After the end of a lasso comes the start of its loop.
   * @returns {number}
   */
  next() {
    const isLast = this.current === this.steps.length - 1;
    return isLast && this.loopStart >= 0 ? this.loopStart : this.current + 1;
  }

  /**
   * @param {number} position
   * @returns {void}
   */
  choose(position) {
    const step = this.steps[position];
    if (!step) return;
    this.current = position;
    for (const other of this.steps) {
      other.ariaCurrent = other === step ? "step" : null;
      // The list is one stop of the Tab key.
      other.tabIndex = other === step ? 0 : -1;
    }
    const rows = all(this.section, "[data-step]");
    for (const row of rows) row.classList.toggle("current", row.dataset.step === String(position));
    reveal(all(this.section, ".steps")[0], step);
    reveal(all(this.section, ".chart")[0], rows[position - 1]);
    this.showState(step);
    const lines = [...new Set(step.dataset.lines?.split(" "))].flatMap((id) => document.getElementById(id) ?? []);
    all(this.section, ".excerpts")[0]?.replaceChildren(...lines.map(excerpt));
    all(this.section, ".detail h3")[0]?.replaceChildren(position ? `After step ${step.dataset.number}` : "At the start");
  }

  /**
   * @param {HTMLElement} step
   * @returns {void}
   */
  showState(step) {
    const changes = this.steps.slice(0, this.current + 1).flatMap((own) => all(own, "[data-name]"));
    const latest = new Map(changes.map((change) => [change.dataset.name, change]));
    this.cells.forEach((cell, position) => {
      const change = latest.get(cell.dataset.name);
      cell.textContent = change?.dataset.value ?? this.start[position] ?? "";
      cell.classList.toggle("changed", step.contains(change ?? null));
    });
    reveal(all(this.section, ".state")[0], all(this.section, ".changed")[0]);
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {void}
   */
  onKey(event) {
    /** @type {Record<string, number | undefined>} */
    const targets = {
      ArrowDown: this.next(),
      ArrowRight: this.next(),
      ArrowUp: this.current - 1,
      ArrowLeft: this.current - 1,
      Home: 0,
      End: this.steps.length - 1,
    };
    const target = targets[event.key];
    if (target === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.choose(target);
    this.steps[this.current]?.focus({ preventScroll: true });
  }

  /** @returns {void} */
  listen() {
    this.steps.forEach((step, position) => step.addEventListener("click", () => this.choose(position)));
    for (const row of all(this.section, "[data-step]")) {
      row.addEventListener("click", () => this.choose(Number(row.dataset.step)));
    }
    all(this.section, ".previous")[0]?.addEventListener("click", () => this.choose(this.current - 1));
    all(this.section, ".next")[0]?.addEventListener("click", () => this.choose(this.next()));
    all(this.section, ".walk")[0]?.addEventListener("keydown", (event) => this.onKey(event));
  }
}

const views = all(document, ".trace").map((section) => new TraceView(section));
for (const view of views) {
  view.listen();
  view.choose(0);
}

// With nothing in focus, left and right move through the first trace that is on the screen.
document.addEventListener("keydown", (event) => {
  if (event.target !== document.body || !["ArrowLeft", "ArrowRight"].includes(event.key)) return;
  views.find((view) => view.section.getBoundingClientRect().bottom > 0)?.onKey(event);
});
