// From packed class codes to a canvas. `unpacked` undoes `packed` of pictures.py.
import { contextOf, html } from "common/dom.js";
/** @import { Sampled } from "common/types.js" */

/** @param {string} base64 */
export const bytesOf = (base64) => {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
};

/** @param {string} base64 */
export async function unpacked(base64) {
  const stream = new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * From #rrggbb or #rrggbbaa to a pixel of a canvas.
 * @param {string} colour
 */
export const rgba = (colour) => new Uint32Array(Uint8Array.from([1, 3, 5, 7], (at) => parseInt(`${colour}ff`.slice(at, at + 2), 16)).buffer)[0];

/** @param {Sampled} view @param {(index: number) => number} colourAt */
export function canvasOf(view, colourAt) {
  const [height, width] = view.shape;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let at = 0; at < pixels.length; at++) pixels[at] = colourAt(at);
  const canvas = html("canvas", { width, height });
  contextOf(canvas).putImageData(image, 0, 0);
  return canvas;
}
