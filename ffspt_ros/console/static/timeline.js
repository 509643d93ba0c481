// A row for each drone and machine against time. Only the rows in view are drawn, on one canvas.

import { clock, isSelected, kindColour, scene, subscribe } from "ffspt-console";

const GUTTER = 150;
const AXIS = 22;
const ROW = 17;
const TICKS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080];
const FLIGHT = "#9cc3de";

// A bar covers part of its row's height: from `top`, for `height`, both as shares.
const bar = (from, to, colour, text, top = 0, height = 1) => ({ from, to, colour, text, top, height });

function droneBars(sorties) {
  return sorties.flatMap(({ job, stops }) => [
    bar(stops[0].depart_s, stops.at(-1).arrive_s, FLIGHT, job || "transfer", 0.3, 0.4),
    ...stops.slice(1).map((stop) => bar(stop.arrive_s, stop.depart_s, kindColour(stop.kind), stop.place)),
  ]);
}

// Each sample takes the first slot that is free when it arrives.
function machineBars(machine, visits) {
  const free = [];
  const slotted = visits
    .sort((a, b) => a.arrive_s - b.arrive_s)
    .map((visit) => {
      const slot = [...free, -Infinity].findIndex((from) => from <= visit.arrive_s + 1);
      free[slot] = Math.max(visit.depart_s, visit.arrive_s + machine.process_s);
      return [visit, slot, free[slot]];
    });
  const share = 1 / Math.max(free.length, Math.min(machine.capacity, 4));
  return slotted.map(([visit, slot, to]) => bar(visit.arrive_s, to, kindColour(machine.kind), visit.job, slot * share, share));
}

function buildRows() {
  const machines = scene.fleet.stations.filter((station) => station.kind !== "base");
  const visits = new Map(machines.map((machine) => [machine.id, []]));
  for (const { job, stops } of scene.sorties) {
    for (const stop of stops) visits.get(stop.place)?.push({ ...stop, job: job || "transfer" });
  }
  return [
    ...scene.fleet.drones.map(({ id }) => ({ kind: "drone", id, bars: droneBars(scene.sortiesOf?.get(id) ?? []) })),
    ...machines.map((machine) => ({ kind: "station", id: machine.id, bars: machineBars(machine, visits.get(machine.id)) })),
  ];
}

export default {
  template: `
    <div class="timeline">
      <div class="key"><span v-for="[name, colour] in key"><i :style="{ background: colour }"></i>{{ name }}</span></div>
      <q-btn-toggle class="spans" v-model="span_h" dense no-caps unelevated size="sm" :options="spans"
                    @update:model-value="shift_s = 0; paint()"/>
      <div ref="scroller" class="scroller" @scroll="paint">
        <canvas ref="canvas" role="img" aria-label="Timeline of drones and machines" :title="hint"
                @pointerdown="grab" @pointermove="move" @click="pick"></canvas>
        <div ref="spacer"></div>
      </div>
    </div>`,
  emits: ["pick"],
  data: () => ({
    span_h: 6,
    shift_s: 0,
    hint: "",
    key: [],
    spans: [...[0.25, 2, 6].map((h) => ({ label: h < 1 ? `${60 * h} min` : `${h} h`, value: h })), { label: "all", value: 0 }],
  }),
  mounted() {
    this.rows = [];
    this.unsubscribe = subscribe((changes) => {
      if (!scene.fleet) return;
      if (changes.sorties || !this.rows.length) {
        this.rows = buildRows();
        this.key = [["flight", FLIGHT], ...["site", ...scene.fleet.stages, "base"].map((kind) => [kind, kindColour(kind)])];
      }
      this.paint();
    });
    this.observer = new ResizeObserver(() => this.paint());
    this.observer.observe(this.$refs.scroller);
  },
  unmounted() {
    this.unsubscribe();
    this.observer.disconnect();
  },
  methods: {
    // The span of time in view: it follows now, until it is dragged.
    window() {
      const now = scene.fleet.now_s;
      const start = Math.min(now, scene.start_s ?? now);
      const end = scene.sorties.reduce((last, { stops }) => Math.max(last, stops.at(-1).depart_s), now + 60);
      const span = this.span_h ? 3600 * this.span_h : 1.02 * (end - start);
      return [(this.span_h ? Math.max(start, now - span / 4) : start) + this.shift_s, span];
    },
    paint() {
      const { scroller, canvas, spacer } = this.$refs;
      if (!scene.fleet || !scroller?.clientWidth) return;
      const [width, height, ratio] = [scroller.clientWidth, scroller.clientHeight, window.devicePixelRatio];
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
      spacer.style.height = `${Math.max(0, AXIS + ROW * this.rows.length + 4 - height)}px`;
      const pen = canvas.getContext("2d");
      pen.scale(ratio, ratio);
      pen.font = "11px Roboto, sans-serif";
      pen.textBaseline = "middle";
      const [from, span] = this.window();
      this.scale = { from, span, perSecond: (width - GUTTER) / span };
      const x = (seconds) => GUTTER + (seconds - from) * this.scale.perSecond;
      const first = Math.floor(scroller.scrollTop / ROW);
      this.rows.slice(first, first + Math.ceil(height / ROW)).forEach((row, i) => {
        this.paintRow(pen, row, AXIS + (first + i) * ROW - scroller.scrollTop, x, width, (first + i) % 2);
      });
      this.paintAxis(pen, x, width, height);
    },
    paintRow(pen, row, y, x, width, odd) {
      const background = isSelected(row.kind, row.id) ? "#fff3d1" : odd ? "#f5f8fa" : "#fff";
      pen.fillStyle = background;
      pen.fillRect(0, y, width, ROW);
      for (const { from, to, colour, text, top, height } of row.bars) {
        const [left, length] = [x(from), Math.max(2, x(to) - x(from) - 1)];
        if (left > width || left + length < GUTTER) continue;
        const past = to < scene.fleet.now_s;
        pen.globalAlpha = past ? 0.4 : 1;
        pen.fillStyle = colour;
        pen.fillRect(left, y + 2 + top * (ROW - 4), length, height * (ROW - 4) - (height < 1 ? 0.5 : 0));
        if (height === 1 && length > 30 && pen.measureText(text).width < length - 6) {
          pen.fillStyle = past ? "#000" : "#fff";
          pen.fillText(text, left + 4, y + ROW / 2 + 0.5);
        }
      }
      pen.globalAlpha = 1;
      pen.fillStyle = background;
      pen.fillRect(0, y, GUTTER, ROW);
      pen.fillStyle = "#22333f";
      pen.fillText(row.id.length > 24 ? `${row.id.slice(0, 23)}…` : row.id, 12, y + ROW / 2 + 0.5, GUTTER - 16);
    },
    paintAxis(pen, x, width, height) {
      const { from, span, perSecond } = this.scale;
      const origin = scene.start_s ?? scene.fleet.now_s;
      const now = x(scene.fleet.now_s);
      const step = 60 * (TICKS_MIN.find((minutes) => 60 * minutes * perSecond > 60) ?? Math.ceil(span / 600));
      pen.fillStyle = "#fff";
      pen.fillRect(0, 0, width, AXIS);
      for (let t = origin + step * Math.max(0, Math.ceil((from - origin) / step)); t < from + span; t += step) {
        pen.fillStyle = "#0f2a3d18";
        pen.fillRect(Math.round(x(t)), 4, 1, height);
        pen.fillStyle = "#5b6d7a";
        if (Math.abs(x(t) - now) > 34) pen.fillText(clock(t), x(t) + 4, AXIS / 2);
      }
      if (now < GUTTER) return;
      pen.fillStyle = "#d63b30";
      pen.fillRect(now - 1, 3, 2, height);
      pen.fillRect(now - 1, 3, 32, 15);
      pen.fillStyle = "#fff";
      pen.fillText("now", now + 5, AXIS / 2);
    },
    rowAt({ offsetY }) {
      return offsetY < AXIS ? undefined : this.rows[Math.floor((offsetY - AXIS + this.$refs.scroller.scrollTop) / ROW)];
    },
    grab(event) {
      this.grabbed = { x: event.clientX, shift_s: this.shift_s };
    },
    move(event) {
      if (!this.scale) return;
      if (event.buttons && this.grabbed) {
        this.shift_s = this.grabbed.shift_s + (this.grabbed.x - event.clientX) / this.scale.perSecond;
        return this.paint();
      }
      const t = this.scale.from + (event.offsetX - GUTTER) / this.scale.perSecond;
      const slack = 2 / this.scale.perSecond;
      const hit = this.rowAt(event)?.bars.findLast(({ from, to }) => from - slack <= t && t <= to + slack);
      this.hint = hit && event.offsetX > GUTTER ? `${hit.text}: ${clock(hit.from)} to ${clock(hit.to)}` : "";
    },
    pick(event) {
      const row = this.rowAt(event);
      if (row && Math.abs(event.clientX - this.grabbed?.x) < 4) this.$emit("pick", [row.kind, row.id]);
    },
  },
};
