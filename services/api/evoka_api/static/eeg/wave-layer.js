// The waves on a page of EEG: their boundaries and kinds, and the card of the one that is chosen.

/** @import { Context, Layout, Row, Sheet, View, Wave } from "./contracts.js" */

import { get } from "../api.js";
import { button, fill, h, note, signButton } from "../dom.js";
import { clock } from "../words.js";
import { inWords, swatch } from "./marks.js";
import { INK, write } from "./paper.js";
import { waveFacts } from "./wave-card.js";
import { waveSource } from "./wave-source.js";

/** The kinds' are the report's. @type {Record<"kind" | "grade", Record<string, string>>} */
const COLOURS = {
  kind: {
    delta: "#e0d9f4",
    theta: "#d0e6fa",
    alpha: "#d9f2e4",
    beta: "#faf2cd",
    gamma: "#f0e3d5",
    spike: "#ffa39b",
    "sharp-wave": "#ffb5db",
    "spike-and-wave": "#f58fa8",
    peak: "#ffcb8a",
    helmet: "#a3e4e9",
    artefact: "#e1e4e8",
  },
  grade: { normal: "#dcf1e5", borderline: "#fbd98a", abnormal: "#ff9c94", ungraded: "#e1e4e8" },
};
const UNKNOWN = "#e1e4e8";
/** These are also lettered, so that no reader depends on colour for them. @type {Record<string, string>} */
const LETTERS = { spike: "S", "sharp-wave": "Sh", "spike-and-wave": "SW", peak: "P", helmet: "H" };
// With fewer pixels to a second, the boundaries would hide the trace.
const BOUNDARIES_FROM_PX = 50;
const TALLEST_PX = 40;

/** Waves are cut on the recorded channels, so a row that mixes or inverts them has none. @param {Row} row */
const channelOf = ({ minus, channel }) => (minus.length ? -1 : channel.index);

/** @param {Sheet} sheet @param {Wave[][]} waves By row. @param {"kind" | "grade"} by @param {Wave | null} chosen */
function drawWaves(sheet, waves, by, chosen) {
  const { pen, x, left, right, pitch, rows } = sheet;
  const [bounded, height] = [x(1) - x(0) >= BOUNDARIES_FROM_PX, Math.min(pitch - 6, TALLEST_PX)];
  pen.save();
  pen.font = "bold 9px system-ui, sans-serif";
  rows.forEach(({ centre, y }, row) => {
    const top = centre - height / 2;
    let free = left;
    for (const wave of waves[row]) {
      const [from, to] = [Math.max(x(wave.start_s), left), Math.min(x(wave.end_s), right)].map(Math.round);
      pen.globalCompositeOperation = "destination-over";
      pen.fillStyle = COLOURS[by][wave[by] ?? "ungraded"] ?? UNKNOWN;
      pen.fillRect(from + Number(bounded), top, to - from - Number(bounded), height);
      pen.globalCompositeOperation = "source-over";
      pen.fillStyle = "#1d5fa8";
      const level = y(wave.start_s);
      if (bounded && from > left && level > sheet.top && level < sheet.bottom)
        pen.fillRect(x(wave.start_s) - 1, level - 1, 2, 2);
      if (bounded && wave.kind in LETTERS && from >= free) {
        write(pen, LETTERS[wave.kind], from, top + height + 5, "#8c1d17");
        free = from + pen.measureText(LETTERS[wave.kind]).width + 2;
      }
      if (wave.channel === chosen?.channel && wave.number === chosen.number) {
        Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
        pen.strokeRect(from - 1, top - 3, to - from + 3, height + 6);
      }
    }
  });
  pen.restore();
}

/**
 * @param {Context} context
 * @param {Layout} layout
 * @param {(settings: Partial<View>) => void} change Changes the view, and draws it again.
 */
export function waveLayer({ path, signal }, layout, change) {
  const source = waveSource(path, layout, signal);
  const [legend, facts, title] = [h("small.swatches"), h("div", { "aria-live": "polite" }), h("h3")];
  /** The page on the screen, and its waves by row once they have come. @type {{sheet: Sheet, waves: Wave[][]} | null} */
  let page = null;
  /** @type {Wave | null} */
  let chosen = null;
  let absent = "";

  const card = h(
    "section.card.wave-card",
    { hidden: true, "aria-label": "The chosen wave" },
    h(
      "div.heading",
      title,
      h(
        "div.tools",
        signButton("‹", "Previous wave", () => move(-1, 0)),
        signButton("›", "Next wave", () => move(1, 0)),
        signButton("✕", "Close the wave", () => choose(null)),
      ),
    ),
    facts,
  );

  /** @param {Wave | null | undefined} wave */
  async function choose(wave) {
    if (wave === undefined || wave === chosen) return;
    chosen = wave;
    card.hidden = !wave;
    change({});
    if (!wave || !page) return;
    const { x, left, right } = page.sheet;
    card.classList.toggle("leftward", x(wave.start_s) > (left + right) / 2);
    fill(title, `${layout.channels[wave.channel].name} at ${clock(wave.start_s, 2)}`);
    facts.inert = true;
    const shown = await get(`${path}/waves/${wave.channel}/${wave.number}`, signal).then(waveFacts, (error) =>
      note("error", error.message),
    );
    if (chosen === wave) fill(facts, shown).inert = false;
  }

  /** @param {Wave[] | undefined} waves @param {number} second */
  const holding = (waves, second) => waves?.find((wave) => wave.start_s <= second && second < wave.end_s);

  /** Choose a neighbour along the row or across the rows, or with none chosen the first wave. @param {number} along @param {number} across */
  function move(along, across) {
    const rows = page?.waves.filter((waves) => waves.length) ?? [];
    const [now, row] = [chosen, rows.findIndex(([wave]) => wave.channel === chosen?.channel)];
    if (!now || row < 0) choose(rows[0]?.[0]);
    else if (across) choose(rows[row + across]?.find((wave) => wave.end_s > (now.start_s + now.end_s) / 2));
    else choose(rows[row].find((wave) => wave.number === now.number + along));
  }

  /** Choose the wave under a point of the page, or none. @param {number} x @param {number} y */
  function point(x, y) {
    if (!page) return;
    const { rows, pitch, left, right, secondAt } = page.sheet;
    const row = rows.findIndex(({ centre }) => Math.abs(y - centre) <= pitch / 2);
    choose((x >= left && x <= right && holding(page.waves[row], secondAt(x))) || null);
  }

  /** @param {Sheet} sheet @param {View} view */
  async function wavesOn(sheet, { waves: by, from, seconds }) {
    if (by === "off" || absent) return { waves: null, told: by === "off" ? null : absent };
    const derived = sheet.rows.filter((row) => channelOf(row) < 0).length;
    const elsewhere = derived > 0 && [
      "Waves are cut on the channels as recorded, so a derived row shows none.",
      button("Show as recorded", () => change({ montage: "referential" }), { class: "text" }),
    ];
    if (!sheet.rows.some((row) => row.channel.kind === "eeg" && channelOf(row) >= 0))
      return { waves: null, told: elsewhere };
    try {
      const waves = await source.read(from, from + seconds);
      const colours = Object.entries(COLOURS[by]).map(([name, colour]) =>
        swatch(colour, inWords(name) + (name in LETTERS ? ` (${LETTERS[name]})` : "")),
      );
      return { waves, told: ["Waves:", colours, elsewhere] };
    } catch (error) {
      const { code, message } = /** @type {Error & {code?: string}} */ (error);
      if (code === "no-waves") absent = message;
      return { waves: null, told: `The waves are not shown. ${message}` };
    }
  }

  /** Add the waves to a page that is already drawn, unless it has been turned by the time they come. @param {Sheet} sheet @param {View} view */
  async function draw(sheet, view) {
    const own = { sheet, waves: /** @type {Wave[][]} */ ([]) };
    page = own;
    const { waves, told } = await wavesOn(sheet, view);
    if (page !== own) return;
    own.waves = sheet.rows.map((row) => waves?.get(channelOf(row)) ?? []);
    if (!own.waves.flat().some((wave) => wave.channel === chosen?.channel && wave.number === chosen.number)) {
      [chosen, card.hidden] = [null, true];
    }
    if (view.waves !== "off") drawWaves(sheet, own.waves, view.waves, chosen);
    fill(legend, told);
  }

  const keys = {
    ",": () => move(-1, 0),
    ".": () => move(1, 0),
    k: () => move(0, -1),
    j: () => move(0, 1),
    Escape: () => choose(null),
  };
  return { card, legend, keys, draw, point };
}
