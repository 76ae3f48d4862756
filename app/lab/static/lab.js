// The little that Shiny does not do: native sliders, the order form, line numbers and chart widths.

// While the server is busy only a slider's latest value is kept, so that dragging queues no work.
const unsent = new Map();
let isBusy = false;

function sendSliders() {
  if (isBusy) return;
  unsent.forEach((value, id) => Shiny.setInputValue(id, value));
  unsent.clear();
}

function showValue(slider) {
  const text = Number(slider.value).toLocaleString("en", { maximumFractionDigits: 6 });
  slider.parentElement.querySelector("strong").textContent = text + slider.dataset.unit;
}

const sent = new Map();
document.addEventListener("input", ({ target }) => {
  if (target.type === "range") {
    showValue(target);
    sent.set(target.id, target.value);
    unsent.set(target.id, Number(target.value));
    sendSliders();
  }
});

// A lesson that is opened again shows its sliders where the server still has them.
new MutationObserver(() => {
  sent.forEach((value, id) => {
    const slider = document.getElementById(id);
    if (slider && slider.value !== value) {
      slider.value = value;
      showValue(slider);
    }
  });
}).observe(document.getElementById("lesson_sliders"), { childList: true });

document.getElementById("order_form").addEventListener("submit", (event) => {
  event.preventDefault();
  const field = document.getElementById("order_size");
  Shiny.setInputValue("order", Number(field.value), { priority: "event" });
  field.value = 0;
  field.select();
});

const editor = document.getElementById("yaml");
const numbers = document.getElementById("line_numbers");

function numberLines() {
  const faulty = new Set([...document.querySelectorAll("#checked [data-line]")].map((b) => b.dataset.line));
  const lines = editor.value.split("\n").slice(0, 20000).map((_, index) => {
    const line = document.createElement("span");
    line.textContent = index + 1;
    line.className = faulty.has(line.textContent) ? "faulty" : "";
    return line;
  });
  numbers.replaceChildren(...lines);
  numbers.scrollTop = editor.scrollTop;
}

editor.addEventListener("input", numberLines);
editor.addEventListener("scroll", () => (numbers.scrollTop = editor.scrollTop));
new MutationObserver(numberLines).observe(document.getElementById("checked"), { childList: true });
numberLines();

document.getElementById("checked").addEventListener("click", ({ target }) => {
  if (!target.dataset.line) return;
  const lines = editor.value.split("\n").slice(0, Number(target.dataset.line));
  const end = lines.join("\n").length;
  editor.focus();
  editor.setSelectionRange(end - lines.at(-1).length, end);
  editor.scrollTop = (lines.length - 5) * parseFloat(getComputedStyle(editor).lineHeight);
});

function sendWidth() {
  const panel = [...document.querySelectorAll(".wide-side")].find((side) => side.clientWidth);
  if (panel) Shiny.setInputValue("chart_width", Math.round(panel.clientWidth / 20) * 20);
}

let resizing;
window.addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(sendWidth, 200);
});
$(document)
  .on("shiny:connected shown.bs.tab", sendWidth)
  .on("shiny:busy", () => (isBusy = true))
  .on("shiny:idle", () => {
    isBusy = false;
    sendSliders();
  });
