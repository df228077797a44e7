// Keeps a slip of the hand from becoming an order.

const SETTLING = 500, DOUBLE_PRESS = 800; // milliseconds
const SLID = 8; // pixels

function swallow(event) {
  event.preventDefault();
  event.stopPropagation();
}

class Guards {
  constructor(onStop, onRefusal) {
    let escapedAt = -Infinity;
    addEventListener("keydown", (event) => {
      const { key, repeat, timeStamp } = event;
      if (repeat && key === "Enter") swallow(event);
      if (repeat || key !== "Escape") return;
      const isSecond = timeStamp - escapedAt < DOUBLE_PRESS;
      escapedAt = isSecond ? -Infinity : timeStamp;
      this.answer(false);
      if (isSecond) onStop();
    }, { capture: true });
    // `detail` counts a pointer's clicks in a row, and is 0 for a key.
    addEventListener("click", (event) => {
      const button = event.target.closest("button:not(#stop, #controls *)"), isSettling = button?.hasAttribute("data-settling");
      if (!button || !(event.detail > 1 || (event.detail && isSettling))) return;
      swallow(event);
      if (event.detail === 1) onRefusal("The list moved as you clicked, so nothing was done.");
    }, { capture: true });
    byId("yes").onclick = () => this.answer(true);
    byId("no").onclick = () => this.answer(false);
  }

  // A button that has just slid to its place may not be the one that the pointer was aimed at.
  markSettling() {
    const now = performance.now(), buttons = [...document.querySelectorAll("[data-gives-order]")];
    for (const button of buttons) {
      if (!(Math.abs(button.offsetTop - button.restedAt) < SLID)) Object.assign(button, { restedAt: button.offsetTop, movedAt: now });
    }
    for (const button of buttons) button.toggleAttribute("data-settling", now < button.movedAt + SETTLING);
  }

  // Whether the operator agrees. It is no modal dialog, since that would put Stop out of reach.
  ask(question, yes) {
    this.answer(false);
    show(byId("asked"), question);
    show(byId("yes"), yes);
    byId("question").hidden = false;
    const asker = document.activeElement;
    byId("no").focus();
    return new Promise((resolve) => { this.open = { resolve, asker }; });
  }

  answer(isYes) {
    if (!this.open) return;
    const { resolve, asker } = this.open;
    this.open = null;
    if (byId("question").contains(document.activeElement)) asker.focus({ preventScroll: true });
    byId("question").hidden = true;
    resolve(isYes);
  }
}
