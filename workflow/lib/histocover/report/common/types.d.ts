// The types that both pages use. Only tsc reads this file.

/** x and y: on the screen in CSS pixels, or on the grid in its columns and rows. */
export type Point = [x: number, y: number];
/** In pixels from the origin of the grid. */
export type Box = [top: number, left: number, bottom: number, right: number];
export type Rectangle = [x: number, y: number, width: number, height: number];

export interface Grid {
  /** As WKT. */
  crs: string | null;
  name: string;
  transform: number[];
}

/** Where a map lies, and how much of it has data. */
export interface MapExtent {
  name: string;
  box: Box;
  transform: number[];
  pixels: number;
  hectares: number | null;
}

/** Every `step`th row and column of a box, in an array of `shape`. */
export interface Sampled {
  box: Box;
  step: number;
  shape: [rows: number, columns: number];
}

/** What a page gives the camera to look at. */
export interface Subject {
  grid: Grid;
  currentMap(): MapExtent;
  drawMap(context: CanvasRenderingContext2D): void;
}

export interface Gestures {
  /** It gets null when the pointer leaves. */
  hover(point: Point | null): void;
  /** `count` is 2 for the second click of a double click. */
  click(point: Point, count: number): void;
  wheel?(event: WheelEvent): void;
}

/** A figure with its 95% interval. */
export interface Estimate {
  value: number | null;
  low: number | null;
  high: number | null;
}

/** What an element may hold. `false` and `undefined` are left out. */
export type Child = Node | string | number | false | undefined | Child[];
/** A function listens to the event of its name, and `undefined` sets nothing. */
export type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => unknown)>;
export interface Named {
  name: string;
  colour?: string | null;
}

export type NumberFormat = (number: number | null | undefined) => string;
export type Tick = [value: number, label: string];

/** Sizes and margins are in pixels, and `x` and `y` are the ranges of the axes. */
export interface ChartLayout {
  width: number;
  height: number;
  x: number[];
  y: number[];
  label: string;
  left?: number;
  bottom?: number;
  top?: number;
  right?: number;
}

export interface Plot {
  element: SVGElement;
  /** From a value to its place in pixels. */
  x(value: number): number;
  y(value: number): number;
  add(...children: Child[]): SVGElement;
  /** Adds marks that are cut off at the edges of the plot. */
  addInside(...children: Child[]): void;
  /** `place` is in pixels. */
  text(place: number[], anchor: string, words: Child, attributes?: Attributes): SVGElement;
  /** The `d` of a line through pairs of values. */
  path(points: number[][]): string;
  upright(value: number, className: string): SVGElement;
  xAxis(title?: string, marks?: Tick[]): void;
  yAxis(title?: string): void;
}
