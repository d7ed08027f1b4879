// The time slider of a map, which viewer.js calls for. The data come from modules/plot/timeline.lua and pack.c.
"use strict";
const addSlider = (() => {
  const BACK = { linear: (value) => value, sqrt: (root) => root * Math.abs(root), log: Math.exp };
  const PAUSE = 120; // ms between the times while playing

  // A byte for each element and time.
  async function unpack(text, times) {
    const deflated = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]).stream();
    const inflated = new Response(deflated.pipeThrough(new DecompressionStream("deflate")));
    const codes = new Uint8Array(await inflated.arrayBuffer());
    for (let i = times; i < codes.length; i++) codes[i] += codes[i - times];
    return codes;
  }

  // A value with no more digits than its code resolves.
  function wording(layer, place, scaled) {
    const value = BACK[layer.scale](scaled), step = BACK[layer.scale](scaled + layer.steps[place]) - value;
    const digits = Math.floor(Math.log10(Math.abs(value))) - Math.round(Math.log10(step)) + 1;
    const shown = Math.abs(value) <= step / 2 ? 0 : +value.toPrecision(Math.min(5, Math.max(1, digits)));
    return `${layer.label}: ${shown}`;
  }

  // Replace the colours of the one time that the file shows with a path for each colour.
  function makeStrokes(view, colours, add) {
    const group = view.ground.querySelector(".timeline"), size = view.data.size;
    view.strokes = view.strokes.filter(({ path }) => !group.contains(path));
    group.replaceChildren();
    const stroke = (colour, width, name = "values") => {
      const round = { fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round" };
      view.strokes.push({ path: add(group, "path", { ...round, class: name, stroke: colour }), width, pieces: [] });
      return view.strokes.at(-1);
    };
    const links = colours.map((colour) => stroke(colour, 4.2 * size)), rims = stroke("#52606D", 10 * size + 1, "rims");
    return { links, rims, nodes: colours.map((colour) => stroke(colour, 10 * size)) };
  }

  return async (view, states, { add, boundsOf }) => {
    const { times, layers, colours, at } = view.data.timeline;
    for (const layer of layers) layer.codes = await unpack(layer.codes, times.length);
    const { links, rims, nodes } = makeStrokes(view, colours, add);
    const pieces = states.map(({ line }) => ({ d: `M${line}h0.01`, ...boundsOf(line) }));
    const bar = add(view.figure, "div", { class: "tools slider" });
    view.stage.after(bar);
    const play = add(bar, "button", { type: "button" }, "Play");
    const slider = add(bar, "input", { type: "range", min: 1, max: times.length, value: at, "aria-label": "Time" });
    const label = add(bar, "output"), choice = add(bar, "select", { "aria-label": "Quantity" });
    for (const layer of layers) add(choice, "option", {}, layer.label);
    choice.hidden = layers.length < 2;

    function show() {
      const time = slider.value - 1, layer = layers[choice.selectedIndex], [low, high] = layer.range;
      for (const stroke of [...links, rims, ...nodes]) stroke.pieces = [];
      for (const item of states) item.reading = null;
      layer.states.forEach((state, place) => {
        const code = layer.codes[place * times.length + time], item = states[state - 1];
        if (!code) return;
        const scaled = layer.lows[place] + (code - 1) * layer.steps[place];
        const share = high > low ? (scaled - low) / (high - low) : 0.49;
        const step = Math.max(0, Math.min(colours.length - 1, Math.floor(share * colours.length)));
        for (const stroke of item.line.length > 2 ? [links[step]] : [rims, nodes[step]]) {
          stroke.pieces.push(pieces[state - 1]);
        }
        item.reading = () => wording(layer, place, scaled);
      });
      label.textContent = view.svg.querySelector(".time").textContent = times[time];
      slider.setAttribute("aria-valuetext", times[time]);
      view.svg.querySelectorAll(".ramp").forEach((ramp, k) => {
        ramp.setAttribute("display", k === choice.selectedIndex ? "inline" : "none");
      });
      view.draw();
      view.describe(view.lit, view.litAt);
    }

    let timer = null;
    function setPlaying(playing) {
      clearInterval(timer);
      play.textContent = playing ? "Pause" : "Play";
      timer = playing ? setInterval(() => {
        slider.value = (slider.value % times.length) + 1;
        show();
        if (+slider.value === times.length) setPlaying(false);
      }, PAUSE) : null;
    }
    play.addEventListener("click", () => setPlaying(timer === null));
    slider.addEventListener("input", () => { setPlaying(false); show(); });
    choice.addEventListener("change", show);
    show();
  };
})();
