// Every answer was worked out in advance. This only picks one, and writes it into the page as text.
"use strict";
const data = JSON.parse(document.getElementById("answers").textContent);
const dateSlider = document.getElementById("date");
const paceSlider = document.getElementById("pace");

function write(selector, texts) {
  document.querySelectorAll(selector).forEach((element, at) => { element.textContent = texts[at]; });
}

function name(slider, text) {
  slider.setAttribute("aria-valuetext", text);
  document.getElementById(slider.id + "-chosen").textContent = text;
}

function show() {
  const date = dateSlider.valueAsNumber;
  const pace = paceSlider ? paceSlider.valueAsNumber : 0;
  name(dateSlider, data.dates[date]);
  if (paceSlider) name(paceSlider, data.paces[pace]);

  const figures = data.answers[pace][date];
  write(".figures dt", figures.map(figure => figure[0]));
  write(".figures .value", figures.map(figure => figure[1]));
  write(".figures .note", figures.map(figure => figure[2]));
  write(".goals strong", data.goals[pace][date]);

  document.querySelectorAll(".chart").forEach((chart, at) => {
    chart.querySelector(".chosen").style.left = data.marks[at][date] + "%";
    const layers = chart.querySelectorAll(".layer");
    layers.forEach((layer, own) => layer.classList.toggle("off", layers.length > 1 && own !== pace));
  });
}

const controls = document.querySelector(".controls");
controls.addEventListener("input", show);
document.documentElement.classList.add("scripted");
show();
