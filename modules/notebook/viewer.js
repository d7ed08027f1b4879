// Pan, zoom, hover and search for the maps of a page. The places and names come from modules/plot/targets.lua.
"use strict";
(() => {
  const MOST_ZOOM = 200, NODE_REACH = 7, LINK_REACH = 6, MOST_DOTS = 1500;
  const HEAVY = 2000, REST = 150; // a map of more links is redrawn only after a gesture has rested for so many ms

  function add(parent, name, attributes = {}, words = "") {
    const inSvg = parent instanceof SVGElement;
    const element = inSvg ? document.createElementNS(parent.namespaceURI, name) : document.createElement(name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = words;
    return parent.appendChild(element);
  }

  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

  // The square of the distance from a point to a line given as x, y, x, y and so on.
  function distance2(line, x, y) {
    let least = (line[0] - x) ** 2 + (line[1] - y) ** 2;
    for (let k = 0; k + 3 < line.length; k += 2) {
      const dx = line[k + 2] - line[k], dy = line[k + 3] - line[k + 1], px = x - line[k], py = y - line[k + 1];
      const share = clamp((px * dx + py * dy) / (dx * dx + dy * dy) || 0, 0, 1);
      least = Math.min(least, (px - share * dx) ** 2 + (py - share * dy) ** 2);
    }
    return least;
  }

  function boundsOf(line) {
    const xs = line.filter((_, k) => k % 2 === 0), ys = line.filter((_, k) => k % 2 === 1);
    return { left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
  }

  function nearest(items, x, y, reach) {
    let found = null, least = reach * reach;
    for (const item of items) {
      const distance = distance2(item.line, x, y);
      if (distance < least) [found, least] = [item, distance];
    }
    return found;
  }

  // The nodes and links, each with a name, a line and notes.
  function readElements(data) {
    const nodes = data.nodes.map(([id, x, y]) => ({ id, type: "junction", line: [x, y], notes: [] }));
    for (const node of nodes) Object.assign(node, boundsOf(node.line));
    const links = data.links.map(([id, from, to, ...bends]) => {
      const [a, b] = [nodes[from - 1], nodes[to - 1]];
      return { id, type: "pipe", line: [...a.line, ...bends, ...b.line], notes: [`from ${a.id} to ${b.id}`] };
    });
    const states = [...links, ...nodes];
    for (const [state, type] of data.types) states[state - 1].type = type;
    for (const [state, note] of data.notes) states[state - 1].notes.push(note);
    for (const item of states) item.name = `${item.type} ${item.id}`;
    return { nodes, links, states };
  }

  // The pieces of a path, each with its bounds.
  function piecesOf(path) {
    return path.getAttribute("d").match(/M[^M]*/g)
      .map((d) => ({ d, ...boundsOf(d.slice(1).split(/[ L]/).map(Number)) }));
  }

  // The drawing under a zoom: a point p of the ground is shown at zoom * p + (x, y). Lines, marks and text keep
  // a readable size. A heavy map leaves out those far from the frame.
  class View {
    constructor(figure, data, nodes) {
      Object.assign(this, { figure, data, nodes, zoom: 1, x: 0, y: 0, drawn: { zoom: 1, x: 0, y: 0 } });
      this.svg = figure.querySelector("svg");
      this.ground = this.svg.querySelector(".ground");
      this.bar = this.svg.querySelector(".scale");
      this.heavy = data.links.length > HEAVY;
      this.stage = add(figure, "div", { class: "stage", tabindex: 0 });
      this.stage.append(this.svg);
      const [, top, , height] = data.frame, whole = this.svg.viewBox.baseVal.height;
      const pane = add(this.stage, "div", { class: "pane" });
      Object.assign(pane.style, { top: `${(100 * top) / whole}%`, height: `${(100 * height) / whole}%` });
      this.slide = add(pane, "div", { class: this.heavy ? "slide heavy" : "slide" });
      this.layer(this.slide).append(this.ground);
      this.strokes = [...this.ground.querySelectorAll("path:not([transform])")]
        .map((path) => ({
          path, width: +path.getAttribute("stroke-width"), pieces: piecesOf(path),
          dashes: path.getAttribute("stroke-dasharray")?.split(" "),
        }));
      this.marks = [...this.ground.querySelectorAll(":scope > path[transform]")].map((path) => {
        const place = path.getAttribute("transform");
        return { path, place, ...boundsOf(place.match(/-?[\d.]+/g).slice(0, 2).map(Number)) };
      });
      this.pins = [...this.ground.querySelectorAll("[data-at]")].map((pin) => [pin, ...pin.dataset.at.split(" ")]);
      const round = { fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round" };
      this.dots = add(this.ground, "path", { ...round, class: "dots", stroke: "#52606D" });
      this.ground.querySelector(".links:not(:has(~ .links))")?.after(this.dots);
      this.glow = add(this.layer(pane), "path", { ...round, class: "glow", stroke: "#CC2D8F", opacity: 0.55 });
    }

    // An empty SVG over the frame. A browser can stretch a whole SVG without drawing it anew, but not a part.
    layer(parent) {
      const layer = parent.appendChild(this.svg.cloneNode(false));
      layer.setAttribute("viewBox", this.data.frame.join(" "));
      layer.setAttribute("aria-hidden", true);
      return layer;
    }

    // Where a pointer is in the SVG's own units.
    point(event) {
      return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    }

    holds({ x, y }) {
      const [left, top, width, height] = this.data.frame;
      return x >= left && x <= left + width && y >= top && y <= top + height;
    }

    get middle() {
      const [left, top, width, height] = this.data.frame;
      return { x: left + width / 2, y: top + height / 2 };
    }

    move(x, y, zoom = this.zoom) {
      const [left, top, width, height] = this.data.frame;
      const slack = Math.min(1, zoom - 1) / 2; // enough to bring the edge of the drawing to the middle
      this.x = clamp(x, (left + width) * (1 - zoom) - slack * width, left * (1 - zoom) + slack * width);
      this.y = clamp(y, (top + height) * (1 - zoom) - slack * height, top * (1 - zoom) + slack * height);
      this.zoom = zoom;
      this.request ??= requestAnimationFrame(() => this.follow());
    }

    zoomBy(factor, about = this.middle) {
      const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM), ratio = zoom / this.zoom;
      this.move(about.x - ratio * (about.x - this.x), about.y - ratio * (about.y - this.y), zoom);
    }

    // While a gesture lasts, a heavy map is only slid and stretched as a picture.
    follow() {
      this.request = null;
      this.figure.classList.toggle("zoomed", this.zoom > 1);
      this.highlight(this.lit);
      if (this.bar) this.drawScale();
      if (!this.heavy) return this.draw();
      const [left, top, width, height] = this.data.frame, ratio = this.zoom / this.drawn.zoom;
      const x = this.x - left + ratio * (left - this.drawn.x), y = this.y - top + ratio * (top - this.drawn.y);
      this.slide.style.transform = `translate(${(100 * x) / width}%, ${(100 * y) / height}%) scale(${ratio})`;
      clearTimeout(this.rest);
      this.rest = setTimeout(() => this.draw(), REST);
    }

    // A test for bounds on the ground that reach into the frame, or within a share of its size.
    near(share) {
      const [left, top, width, height] = this.data.frame, { x, y, zoom } = this;
      const [x0, x1] = [left - share * width, left + (1 + share) * width].map((edge) => (edge - x) / zoom);
      const [y0, y1] = [top - share * height, top + (1 + share) * height].map((edge) => (edge - y) / zoom);
      return (item) => item.right >= x0 && item.left <= x1 && item.bottom >= y0 && item.top <= y1;
    }

    draw() {
      const { x, y, zoom } = this, isNear = this.near(this.heavy ? 0.5 : Infinity);
      const growth = clamp(zoom ** 0.35, 1, Math.max(1, 1 / this.data.size));
      this.drawn = { x, y, zoom };
      this.slide.style.transform = "";
      this.ground.setAttribute("transform", `translate(${x} ${y}) scale(${zoom})`);
      for (const { path, width, pieces, dashes } of this.strokes) {
        if (dashes) path.setAttribute("stroke-dasharray", dashes.map((dash) => (dash * growth) / zoom));
        path.setAttribute("stroke-width", (width * growth) / zoom);
        path.setAttribute("d", pieces.filter(isNear).map(({ d }) => d).join(""));
      }
      for (const mark of this.marks) {
        const shown = isNear(mark);
        mark.path.style.display = shown ? "" : "none";
        if (shown) mark.path.setAttribute("transform", `${mark.place} scale(${growth / zoom})`);
      }
      for (const [pin, px, py] of this.pins) {
        pin.setAttribute("transform", `translate(${px} ${py}) scale(${1 / zoom}) translate(${-px} ${-py})`);
      }
      const dotted = zoom > 1 && this.nodes.filter(this.near(0)).length <= MOST_DOTS ? this.nodes.filter(isNear) : [];
      this.dots.setAttribute("d", dotted.map(({ line }) => `M${line}h0`).join(""));
      this.dots.setAttribute("stroke-width", (4.2 * this.data.size * growth) / zoom);
    }

    drawScale() {
      const { metres: atFirst, right, y } = this.data.scale, perPixel = atFirst / this.zoom;
      const most = 180 * perPixel, power = 10 ** Math.floor(Math.log10(most));
      const metres = power * [5, 2, 1].find((step) => step === 1 || most >= step * power), length = metres / perPixel;
      const [line, label] = this.bar.children;
      line.setAttribute("d", `M${right - length} ${y - 5}v5h${length}v-5`);
      label.setAttribute("x", right - length / 2);
      label.textContent = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
    }

    highlight(item) {
      this.lit = item;
      const line = item?.line.map((value, k) => value * this.zoom + (k % 2 ? this.y : this.x));
      this.glow.setAttribute("d", line ? `M${line}h0` : "");
      this.glow.setAttribute("stroke-width", line?.length === 2 ? 18 : 8);
    }
  }

  function enableHover(view, { nodes, links, states }) {
    const tip = add(view.figure, "div", { class: "tip", role: "status", hidden: "" });
    const byName = new Map(states.map((item) => [item.name, item])), marked = new Map();
    for (const title of view.stage.querySelectorAll("title")) { // the browser's own tips would cover ours
      if (title.parentNode === view.svg) view.svg.setAttribute("aria-label", title.textContent);
      marked.set(title.parentNode, byName.get(title.textContent));
      title.remove();
    }
    view.describe = (item, point) => {
      if (item !== view.lit) view.highlight(item);
      view.litAt = point;
      tip.hidden = !item;
      if (!item) return;
      tip.textContent = [item.name, ...(item.reading ? [item.reading()] : []), ...item.notes].join("\n");
      const box = view.figure.getBoundingClientRect();
      const at = new DOMPoint(point.x, point.y).matrixTransform(view.svg.getScreenCTM());
      tip.style.left = `${clamp(at.x - box.left + 14, 0, box.width - tip.offsetWidth)}px`;
      tip.style.top = `${at.y - box.top + 16}px`;
    };
    const hover = (event) => {
      if (event.buttons) return;
      const point = view.point(event), pixel = 1 / (view.zoom * view.svg.getScreenCTM().a);
      const x = (point.x - view.x) / view.zoom, y = (point.y - view.y) / view.zoom;
      const item = view.holds(point) && (marked.get(event.target) ??
        nearest(nodes, x, y, NODE_REACH * pixel) ?? nearest(links, x, y, LINK_REACH * pixel));
      view.describe(item || null, point);
    };
    view.stage.addEventListener("pointermove", hover);
    view.stage.addEventListener("pointerup", hover);
    view.stage.addEventListener("pointerleave", (event) => event.pointerType === "touch" || view.describe(null));
  }

  let lastScroll = -Infinity;
  addEventListener("scroll", (event) => (lastScroll = event.timeStamp));

  function enableGestures(view) {
    const stage = view.stage, pointers = new Map();
    stage.addEventListener("wheel", (event) => {
      const point = view.point(event), passingBy = !event.ctrlKey && event.timeStamp - lastScroll < 300;
      if (passingBy || !view.holds(point) || (view.zoom === 1 && event.deltaY >= 0)) return; // the page scrolls
      event.preventDefault();
      view.describe(null);
      view.zoomBy(2 ** (-event.deltaY * (event.deltaMode ? 0.2 : event.ctrlKey ? 0.02 : 0.005)), point);
    }, { passive: false });
    stage.addEventListener("dblclick", (event) => view.zoomBy(event.shiftKey ? 0.5 : 2, view.point(event)));
    stage.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      pointers.set(event.pointerId, view.point(event));
      stage.setPointerCapture(event.pointerId);
    });
    stage.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
    stage.addEventListener("pointermove", (event) => {
      const before = pointers.get(event.pointerId), now = view.point(event);
      if (!before) return;
      const other = [...pointers.values()].find((point) => point !== before);
      pointers.set(event.pointerId, now);
      view.describe(null);
      const span = (point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
      if (other) view.zoomBy(span(now) / span(before), other);
      else view.move(view.x + now.x - before.x, view.y + now.y - before.y);
    });
    const pan = (dx, dy) => () => view.move(view.x + dx, view.y + dy);
    const keys = {
      "+": () => view.zoomBy(2), "=": () => view.zoomBy(2), "-": () => view.zoomBy(0.5), 0: () => view.move(0, 0, 1),
      ArrowLeft: pan(80, 0), ArrowRight: pan(-80, 0), ArrowUp: pan(0, 80), ArrowDown: pan(0, -80),
    };
    stage.addEventListener("keydown", (event) => {
      const scrolls = view.zoom === 1 && event.key.startsWith("Arrow");
      if (!keys[event.key] || scrolls || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      view.describe(null);
      keys[event.key]();
    });
  }

  // Bring an element to the middle, close enough to tell it from its neighbours.
  function visit(view, { line }, count) {
    const { left, right, top, bottom } = boundsOf(line);
    const zoom = clamp(Math.min(Math.sqrt(count) / 6, 300 / Math.max(right - left, bottom - top)), 1, MOST_ZOOM);
    const x = (left + right) / 2, y = (top + bottom) / 2;
    view.move(view.middle.x - zoom * x, view.middle.y - zoom * y, zoom);
    return { x: zoom * x + view.x, y: zoom * y + view.y };
  }

  function addTools(view, { nodes, links }) {
    const tools = add(view.figure, "div", { class: "tools" });
    const button = (words, label, action) => add(tools, "button", { type: "button", "aria-label": label }, words)
      .addEventListener("click", () => { view.describe(null); action(); });
    button("+", "Zoom in", () => view.zoomBy(2));
    button("−", "Zoom out", () => view.zoomBy(0.5));
    button("Reset", "Show the whole map", () => view.move(0, 0, 1));
    const field = add(tools, "input", { type: "search", placeholder: "Find an ID", "aria-label": "Find an ID" });
    const advice = "Scroll to zoom, drag to pan, and point at a node or pipe for its ID.";
    const message = add(tools, "span", { role: "status" }, advice);
    let turn = 0;
    field.addEventListener("input", () => { turn = 0; message.textContent = advice; });
    field.addEventListener("keydown", (event) => {
      const wanted = field.value.trim(), all = [...nodes, ...links];
      if (event.key !== "Enter" || !wanted) return;
      let found = all.filter(({ id }) => id === wanted);
      if (!found.length) found = all.filter(({ id }) => id.toLowerCase().includes(wanted.toLowerCase()));
      const item = found[turn++ % found.length];
      message.textContent = !item ? `No node or link is called ${wanted}.`
        : found.length > 1 ? `${found.indexOf(item) + 1} of ${found.length}; Enter shows the next.` : advice;
      view.describe(item ?? null, item && visit(view, item, links.length));
    });
  }

  for (const figure of document.querySelectorAll("figure.map")) {
    const data = JSON.parse(figure.querySelector("script").textContent), elements = readElements(data);
    const view = new View(figure, data, elements.nodes);
    enableHover(view, elements);
    enableGestures(view);
    addTools(view, elements);
    if (data.timeline) addSlider(view, elements.states, { add, boundsOf });
  }
})();
