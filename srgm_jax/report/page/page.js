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

function hasMoved(slider) {
  return slider !== null && slider.value !== slider.defaultValue;
}

function goBack() {
  for (const slider of document.querySelectorAll(".controls input")) slider.value = slider.defaultValue;
  show();
  dateSlider.focus();
}

function show() {
  const date = dateSlider.valueAsNumber;
  const pace = paceSlider ? paceSlider.valueAsNumber : 0;
  name(dateSlider, data.dates[date]);
  if (paceSlider) name(paceSlider, data.paces[pace]);

  const [headline, mood, figures, goals] = data.answers[pace][date];
  // Each word is a box, so that no date is broken at a hyphen.
  const words = headline.split(" ").map(word => Object.assign(document.createElement("span"), { textContent: word }));
  document.querySelector("h1").replaceChildren(...words.flatMap(word => [" ", word]).slice(1));
  document.querySelector(".decision").className = "decision " + mood;
  write(".figures dt", figures.map(figure => figure[0]));
  write(".figures .value", figures.map(figure => figure[1]));
  write(".figures .note", figures.map(figure => figure[2]));
  write(".goals strong", goals);
  document.body.classList.toggle("moved", hasMoved(paceSlider) || (data.dated && hasMoved(dateSlider)));

  document.querySelectorAll(".chart").forEach((chart, at) => {
    chart.querySelector(".chosen").style.left = data.marks[at][date] + "%";
    const layers = chart.querySelectorAll(".layer");
    layers.forEach((layer, own) => layer.classList.toggle("off", layers.length > 1 && own !== pace));
  });
}

const controls = document.querySelector(".controls");
controls.addEventListener("input", show);
document.querySelector(".what-if button").addEventListener("click", goBack);
document.documentElement.classList.add("scripted");
show();
