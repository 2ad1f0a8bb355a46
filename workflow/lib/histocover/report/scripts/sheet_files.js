// The printed map as a PNG or a PDF, made in the browser so that it shows the legend as it is now.
import { byId, contextOf } from "common/dom.js";
import { bytesOf } from "common/pixels.js";
import { present } from "common/present.js";
import { summary } from "report/data.js";
import { download } from "report/legend_csv.js";
import { DOTS_PER_MM, drawSheet } from "report/sheet.js";
import { currentMap } from "report/state.js";

const PNG_HEADER_BYTES = 33;
// The chunk pHYs with its checksum, which says 300 dots to the inch.
const PNG_RESOLUTION = bytesOf("AAAACXBIWXMAAC4jAAAuIwF4pT92");

/** @param {HTMLCanvasElement} canvas */
async function asPng(canvas) {
  /** @type {Blob} */
  const png = present(await new Promise((resolve) => canvas.toBlob(resolve)));
  return new Blob([png.slice(0, PNG_HEADER_BYTES), PNG_RESOLUTION, png.slice(PNG_HEADER_BYTES)], { type: "image/png" });
}

/**
 * One page that is one picture, compressed without loss.
 * @param {HTMLCanvasElement} canvas
 */
async function asPdf(canvas) {
  const { data, width, height } = contextOf(canvas).getImageData(0, 0, canvas.width, canvas.height);
  const rgb = new Uint8Array(3 * width * height);
  for (let from = 0, to = 0; to < rgb.length; from++) if (from % 4 < 3) rgb[to++] = data[from];
  const picture = await new Response(new Blob([rgb]).stream().pipeThrough(new CompressionStream("deflate"))).blob();
  const [across, down] = [width, height].map((dots) => ((dots / DOTS_PER_MM / 25.4) * 72).toFixed(2));
  /** @param {string} entries @param {Blob} content */
  const stream = (entries, content) => [`<< ${entries} /Length ${content.size} >>\nstream\n`, content, "\nendstream"];
  const objects = [
    ["<< /Type /Catalog /Pages 2 0 R >>"],
    ["<< /Type /Pages /Kids [3 0 R] /Count 1 >>"],
    [`<< /Type /Page /Parent 2 0 R /MediaBox [0 0 ${across} ${down}] /Resources << /XObject << /Map 4 0 R >> >> /Contents 5 0 R >>`],
    stream(`/Subtype /Image /Width ${width} /Height ${height} /ColorSpace /DeviceRGB /BitsPerComponent 8 /Filter /FlateDecode`, picture),
    stream("", new Blob([`${across} 0 0 ${down} 0 0 cm /Map Do`])),
  ];
  let [body, offsets] = [new Blob(["%PDF-1.4\n"]), ""];
  objects.forEach((parts, at) => {
    offsets += `${String(body.size).padStart(10, "0")} 00000 n \n`;
    body = new Blob([body, `${at + 1} 0 obj\n`, ...parts, "\nendobj\n"]);
  });
  const count = objects.length + 1;
  const end = `xref\n0 ${count}\n0000000000 65535 f \n${offsets}trailer\n<< /Size ${count} /Root 1 0 R >>\nstartxref\n${body.size}\n%%EOF\n`;
  return new Blob([body, end], { type: "application/pdf" });
}

export function startSheet() {
  for (const [format, encode] of Object.entries({ png: asPng, pdf: asPdf })) {
    byId(`save-${format}`).onclick = async () => {
      const name = summary.maps.length > 1 ? `landcover-${currentMap().name}` : "landcover";
      download(await encode(await drawSheet()), `${name}.${format}`);
    };
  }
}
