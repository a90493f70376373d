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

slider.addEventListener("input", show);
play.addEventListener("click", () => {
  timer = timer ? clearInterval(timer) : setInterval(step, 250);
  play.textContent = timer ? "Pause" : "Play";
});
