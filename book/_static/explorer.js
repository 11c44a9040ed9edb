// The explorer only draws. Every number comes from the library, in the JSON inside its box.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(explore);
});

function explore(box) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const dashes = ["2 3", "7 4", "", "12 3", "9 3 2 3"];
  const signed = (value, digits) => value.toFixed(digits).replace("-", "−");
  const add = (parent, tag, className) =>
    Object.assign(parent.appendChild(document.createElement(tag)), { className });

  const controls = add(box, "div", "explorer-controls");
  const sliders = [
    ["skewness", "Skewness α₃", -0.5],
    ["kurtosis", "Kurtosis α₄", 4],
    ["beta2", "2M index", 3],
  ].map(([key, title, start]) => {
    const label = add(controls, "label", "");
    const [text, input] = [add(label, "span", ""), add(label, "input", "")];
    Object.assign(input, { type: "range", name: key, min: 0, max: data[key].length - 1 });
    input.value = data[key].indexOf(start);
    input.addEventListener("input", draw);
    return () => {
      const value = signed(data[key][input.value], 2);
      text.textContent = `${title} = ${value}`;
      input.setAttribute("aria-valuetext", value);
      return Number(input.value);
    };
  });
  const plots = add(box, "div", "explorer-plots");
  const readout = add(box, "div", "explorer-readout");
  readout.setAttribute("aria-live", "polite");

  function stroke(i) {
    return `fill="none" stroke-width="2" stroke="${data.families[i].colour}" stroke-dasharray="${dashes[i]}"`;
  }

  // One panel: `series` holds a list of y values, or null, for each family.
  function panel(xs, series, xTicks, yTicks, xLabel, yLabel, marks) {
    const [width, height] = [285, 230];
    const x = (value) => (width * (value - xs[0])) / (xs.at(-1) - xs[0]);
    const y = (value) => height * (1 - value / yTicks.at(-1));
    const lines = series.map((ys, i) =>
      ys ? `<polyline ${stroke(i)} points="${ys.map((v, k) => `${x(xs[k])},${y(v)}`).join(" ")}"/>` : "",
    );
    return `<svg viewBox="-48 -10 345 280" role="img" aria-label="${yLabel} against ${xLabel}">
      <svg width="${width}" height="${height}">${marks(x, height)}${lines.join("")}</svg>
      <path d="M0 0V${height}H${width}" fill="none" stroke="#000"/>
      ${xTicks.map((t) => `<text x="${x(t)}" y="${height + 16}" text-anchor="middle">${signed(t, 0)}</text>`).join("")}
      ${yTicks.map((t) => `<text x="-6" y="${y(t) + 4}" text-anchor="end">${t}</text>`).join("")}
      <text x="${width / 2}" y="${height + 34}" text-anchor="middle">${xLabel}</text>
      <text transform="translate(-34 ${height / 2}) rotate(-90)" text-anchor="middle">${yLabel}</text>
    </svg>`;
  }

  function draw() {
    const [s, k, b] = sliders.map((read) => read());
    const [curves, beta] = [data.curves[s][k], data.beta2[b]];
    plots.innerHTML =
      panel(
        data.z, curves.map((c) => c && c[0]), [-4, -2, 0, 2, 4], [0, 0.2, 0.4, 0.6, 0.8],
        "standardised G", "probability density",
        (x, height) => `<rect width="${x(-beta)}" height="${height}" fill="#CC3311" opacity="0.12"/>`,
      ) +
      panel(
        data.beta2, curves.map((c) => c && c[1]), [0, 1, 2, 3, 4, 5], [0, 2, 4, 6],
        "second-moment index", "index from the family",
        (x, height) => `<path d="M${x(beta)} 0V${height}" stroke="#CC3311" opacity="0.5"/>`,
      );
    const index = (c) => (!c ? "none exists" : c[1][b] >= 99 ? "β = ∞" : `β = ${signed(c[1][b], 2)}`);
    const entry = (c, i) =>
      `<span><svg width="30" height="8"><path d="M0 4H30" ${stroke(i)}/></svg>
       ${data.families[i].label}: <b>${index(c)}</b></span>`;
    readout.innerHTML = curves.some(Boolean)
      ? curves.map(entry).join("")
      : "No distribution has these moments: the kurtosis must exceed the squared skewness plus 1.";
  }

  draw();
  box.parentElement.classList.add("explorer-live"); // Only now hide the still figure.
}
