// The printed map: an A4 sheet with title, map, legend, scale bar, bearings and credits. Lengths are in mm.
import { roundStep } from "common/charts.js";
import { byId, contextOf, html } from "common/dom.js";
import { counted, shortened } from "common/format.js";
import { clamp } from "common/numbers.js";
import { unpacked } from "common/pixels.js";
import { distanceLabel, groundPixel, pixelMetres } from "common/scale.js";
import { classSize } from "report/classes.js";
import { hasHectares, largestCluster, pictures, summary } from "report/data.js";
import { crsName, sourcesInWords, verdict } from "report/heading.js";
import { paint } from "report/layers.js";
import { spanLabel } from "report/periods.js";
import { mapViews } from "report/pictures.js";
import { areasInWords, sheetEntries } from "report/sheet_areas.js";
import { centreInWords, drawCoordinates, drawNorthArrow } from "report/sheet_bearings.js";
import { currentMap, runLegend, state } from "report/state.js";
import { area, sizeOf } from "report/units.js";
/** @import { Rectangle } from "common/types.js" */
/** @import { Pen, SheetEntry, TextStyle } from "report/types.js" */

const A4 = [297, 210];
export const DOTS_PER_MM = 300 / 25.4;
const [SHEET_MARGIN, LEGEND_WIDTH, SHEET_GAP] = [14, 78, 7];
const [INK, MUTED] = ["#1e2a2c", "#59676a"];

/** @param {number} length */
const dots = (length) => Math.round(length * DOTS_PER_MM);
/** @param {number[]} place @returns {Rectangle} */
const inDots = ([x, y, width, height]) => [dots(x), dots(y), dots(width), dots(height)];

/**
 * Draws on a canvas. Text is laid out in dots, because browsers round the size of small fonts.
 * @param {number[]} size
 */
function sheetPen([width, height]) {
  const canvas = html("canvas", { width: dots(width), height: dots(height) });
  const context = contextOf(canvas);
  /** @param {TextStyle} style */
  const setFont = ({ size, weight = 400, like = document.body }) => (context.font = `${weight} ${size * DOTS_PER_MM}px ${getComputedStyle(like).fontFamily}`);
  /** @type {Pen} */
  const pen = {
    canvas, context,
    box(place, fill, stroke) {
      Object.assign(context, { fillStyle: fill ?? "transparent", strokeStyle: stroke ?? "transparent", lineWidth: 2 });
      context.fillRect(...inDots(place));
      context.strokeRect(...inDots(place));
    },
    polygon(corners, fill) {
      context.fillStyle = fill;
      context.fill(new Path2D(`M${corners.map((corner) => corner.map(dots)).join("L")}Z`));
    },
    turned([x, y], angle, draw) {
      context.save();
      context.translate(dots(x), dots(y));
      context.rotate(angle);
      draw();
      context.restore();
    },
    wrap(text, room, style) {
      setFont(style);
      /** @param {string} line */
      const fits = (line) => context.measureText(line.trimEnd()).width <= room * DOTS_PER_MM;
      const lines = [""];
      for (const piece of text.split(/(?<= )/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
        if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
        else lines.push(piece);
      }
      return lines;
    },
    write(lines, x, y, style) {
      setFont(style);
      Object.assign(context, { fillStyle: style.colour ?? INK, textAlign: style.align ?? "left", textBaseline: "top" });
      lines.forEach((line, at) => context.fillText(line, dots(x), dots(y + at * style.size * 1.3)));
      return y + lines.length * style.size * 1.3;
    },
  };
  pen.box([0, 0, width, height], "#fff");
  return pen;
}

/** @param {CanvasRenderingContext2D} context */
function hatching(context) {
  const tile = html("canvas", { width: 16, height: 16 });
  Object.assign(contextOf(tile), { strokeStyle: "#c9cdc9", lineWidth: 2 }).stroke(new Path2D("M-8,8l16,-16M0,16l16,-16M8,24l16,-16"));
  return context.createPattern(tile, "repeat");
}

// The finer picture has only the run's classes, so it cannot show one that was split.
async function printedLandCover() {
  const [[overview], finer] = [mapViews[state.map], pictures.for_print[state.map]];
  if (!finer || state.classes.some((entry) => classSize(entry, currentMap()).estimated)) return { ...overview, image: paint(overview, "landcover") };
  const landcover = new Uint16Array(await unpacked(finer.landcover)).map((code) => largestCluster[code]);
  return { ...finer, image: paint({ ...overview, shape: finer.shape, landcover }, "landcover") };
}

/** @param {Pen} pen @param {number[]} place @param {{ image: HTMLCanvasElement, step: number }} landCover */
function drawSheetMap(pen, place, { image, step }) {
  const [top, left, bottom, right] = currentMap().box;
  const [columns, rows] = [(right - left) / step, (bottom - top) / step];
  pen.box(place, hatching(pen.context));
  pen.context.imageSmoothingEnabled = columns > place[2] * DOTS_PER_MM;
  pen.context.drawImage(image, 0, 0, columns, rows, ...inDots(place));
  pen.box(place, null, INK);
}

/** @param {Pen} pen @param {number[]} corner @param {number} metresPerMm */
function drawScaleBar(pen, [x, y], metresPerMm) {
  const length = roundStep(20 * metresPerMm);
  const half = length / 2 / metresPerMm;
  /** @type {TextStyle} */
  const style = { size: 2.8, align: "center" };
  pen.box([x, y, half, 1.5], INK, INK);
  pen.box([x + half, y, half, 1.5], "#fff", INK);
  pen.write(["0"], x, y + 2.6, style);
  pen.write([`${pixelMetres(currentMap(), summary.grid) ? "" : "about "}${distanceLabel(length)}`], x + 2 * half, y + 2.6, style);
}

/**
 * Type gets smaller until all classes fit. If they never do, the smallest classes are left out.
 * @param {Pen} pen
 * @param {number[]} place
 * @param {number} columns
 */
function drawSheetLegend(pen, [x, y, width, height], columns) {
  const sized = sheetEntries();
  const nodata = byId("nodata").hidden ? [] : [{ name: "No data", colour: hatching(pen.context) }];
  const columnWidth = (width + SHEET_GAP) / columns - SHEET_GAP;
  /** @param {SheetEntry[]} entries @param {number} size */
  const arranged = (entries, size) => {
    let [column, top] = [0, 0];
    return entries.map((entry) => {
      const lines = pen.wrap(`${shortened(entry.name, 80)}${entry.suggested ? " *" : ""}`, columnWidth - 11.5 * size, { size });
      const needed = size * (1.3 * lines.length + (entry.interval ? 1.6 : 0.6));
      if (top + needed > height) [column, top] = [column + 1, 0];
      top += needed;
      return { entry, lines, size, column, top: top - needed };
    });
  };
  /** @param {{ column: number }[]} rows */
  const fits = (rows) => rows.every(({ column }) => column < columns);
  let rows = [3.3, 2.9, 2.5, 2.1].map((size) => arranged([...sized, ...nodata], size)).find(fits);
  const bySize = sized.toSorted((a, b) => b.size - a.size);
  for (let count = sized.length - 1; !rows; count--) {
    const rest = { name: `and ${counted(sized.length - count, "smaller class", "smaller classes")}` };
    rows = [arranged([...bySize.slice(0, count), rest, ...nodata], 2.1)].find((layout) => !count || fits(layout));
  }
  for (const { entry, lines, size, column, top } of rows) {
    const left = x + column * (columnWidth + SHEET_GAP);
    if (entry.colour) pen.box([left, y + top - 0.15 * size, 1.5 * size, 1.25 * size], entry.colour, "#0005");
    pen.write(lines, left + 2.1 * size, y + top, { size });
    if (entry.interval) pen.write([entry.interval], left + columnWidth - 3.7 * size, y + top + (1.3 * lines.length - 0.05) * size, { size: 0.72 * size, align: "right", colour: MUTED });
    if (entry.area) pen.write([entry.area], left + columnWidth - 3.7 * size, y + top + 0.1 * size, { size: 0.85 * size, align: "right", colour: MUTED });
    if (entry.share) pen.write([entry.share], left + columnWidth, y + top, { size, align: "right" });
  }
}

function sheetNotes() {
  const [figure, basis] = verdict();
  return [
    [
      `${figure}. ${basis}`.trim(),
      areasInWords(),
      state.classes.some((entry) => entry.suggested) && "*\u00a0Suggested from the spectrum, and not verified.",
      state.legend !== runLegend && "The legend was edited after the run, so boundaries and areas are a preview.",
    ],
    [sourcesInWords(), crsName && `Coordinate system: ${crsName}.`, centreInWords(), `Mapped with histocover ${summary.versions.histocover}.`],
  ].map((sentences) => sentences.filter(Boolean).join(" "));
}

// The map is drawn in its true shape, so a tall one gets an upright sheet with the legend below.
export async function drawSheet() {
  const map = currentMap();
  const pixelSize = groundPixel(map, summary.grid);
  const [across, down] = pixelSize ?? [1, 1];
  const ground = [(map.box[3] - map.box[1]) * across, (map.box[2] - map.box[0]) * down];
  const upright = ground[0] < 0.75 * ground[1];
  const [width, height] = upright ? A4.toReversed() : A4;
  const [pen, inner] = [sheetPen([width, height]), width - 2 * SHEET_MARGIN];

  const heading = byId("title").textContent;
  const titleStyle = { size: heading.length > 70 ? 5.5 : 7.5, like: byId("title") };
  const subtitle = [summary.maps.length > 1 && shortened(map.name, 60), spanLabel(map.sources.dates), hasHectares && area(sizeOf(map))];
  let top = pen.write(pen.wrap(heading, inner, titleStyle), SHEET_MARGIN, SHEET_MARGIN, titleStyle);
  top = pen.write([subtitle.filter(Boolean).join(" · ")], SHEET_MARGIN, top, { size: 3.6, colour: MUTED }) + 6;
  const noteStyle = { size: 2.6, colour: MUTED };
  const notes = sheetNotes().flatMap((note) => pen.wrap(shortened(note, 3000), inner, noteStyle));
  const bottom = height - SHEET_MARGIN - notes.length * 1.3 * noteStyle.size;
  pen.write(notes, SHEET_MARGIN, bottom, noteStyle);

  const entries = sheetEntries();
  const columns = entries.length > 24 ? 3 : 2;
  const legendHeight = clamp((entries.some((entry) => entry.interval) ? 9.7 : 6.4) * Math.ceil((entries.length + 1) / columns), 14, 80);
  const scaleHeight = 13;
  const room = upright ? [inner, bottom - top - scaleHeight - legendHeight - 3] : [inner - LEGEND_WIDTH - SHEET_GAP, bottom - top - scaleHeight];
  const metresPerMm = Math.max(ground[0] / room[0], ground[1] / room[1]);
  const [mapWidth, mapHeight] = ground.map((side) => side / metresPerMm);
  const left = SHEET_MARGIN + (upright ? (inner - mapWidth) / 2 : 0);
  drawSheetMap(pen, [left, top, mapWidth, mapHeight], await printedLandCover());
  drawCoordinates(pen, [left, top, mapWidth, mapHeight], INK);
  if (pixelSize) {
    drawScaleBar(pen, [left, top + mapHeight + 3], metresPerMm);
    drawNorthArrow(pen, [left + Math.max(mapWidth - 4, 72), top + mapHeight + 6], pixelSize, INK);
  }
  const beside = Math.min(inner - mapWidth - SHEET_GAP, 100);
  if (upright) drawSheetLegend(pen, [SHEET_MARGIN, top + mapHeight + scaleHeight, inner, legendHeight], columns);
  else drawSheetLegend(pen, [left + mapWidth + SHEET_GAP, top + 1, beside, bottom - top - 4], 1);
  return pen.canvas;
}
