/* The slider of the snapshots, which the still pictures and the viewer follow. */
"use strict";
const [slider, play, time, shown] =
  ["frame", "play", "time", "shown"].map((id) => document.getElementById(id));
const times = slider.dataset.times.trim().split(" ");
let timer = null;

function show() {
  shown.textContent = `[data-frame]:not([data-frame="${slider.value}"]){display:none}`;
  time.textContent = times[slider.value];
}

function step() {
  slider.value = (slider.valueAsNumber + 1) % times.length;
  slider.dispatchEvent(new Event("input"));
}

function setPlaying(wanted) {
  clearInterval(timer);
  timer = wanted ? setInterval(step, 250) : null;
  play.textContent = wanted ? "Pause" : "Play";
}

slider.addEventListener("input", show);
play.addEventListener("click", () => setPlaying(!timer));
slider.addEventListener("pointerdown", () => setPlaying(false));
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
  addEventListener("load", () => setPlaying(true));
}
