// What page.py puts into the report, as far as the scripts read it, and what they make of it.
// docs/summary.md explains the summary's fields. Only tsc reads this file.
import type { Box, Estimate, Grid, MapExtent, Sampled } from "common/types.js";

export interface PageData {
  summary: Summary;
  pictures: Pictures;
  clusterColours: Record<number, string>;
  coverColours: Record<string, string>;
  /** A pattern for the start of a word, and the colour that is usual for such a name. */
  usualColours: [string, string][];
  /** The rows of legend.csv that the page cannot edit. */
  otherRows: Record<"cluster" | "part" | "name" | "colour" | "code" | "known_as", string>[];
  /** By cluster, the cell of legend.csv with its former names. */
  knownAs: Record<number, string>;
  /** The taught classes that the legend makes nodata. */
  droppedClasses: { code: number; name: string; colour: string }[];
}

// summary.json, as abridge.py leaves it.

export interface Summary {
  grid: Grid;
  bands: string[];
  composite: { periods: Period[] };
  scenes: Scene[];
  scenes_out_of_season: Pick<Scene, "name" | "date">[];
  model: { id: string; taught: boolean; texture: object | null; polygons: Polygon[] };
  quantization: Record<string, Quantization>;
  cube: Cube;
  clusters: (Cluster & Size)[];
  separability: number[][];
  legend: (LegendClass & { code: number })[];
  maps: MapSummary[];
  changes: Change[];
  learning: Learning | null;
  assessment: Assessment | null;
  naming: Naming | null;
  credits: { source: string; credit: string; licence: string | null }[];
  versions: Record<string, string>;
  config: { legend: unknown };
  inputs: { path: string; sha256: string }[];
  stages: { stage: string; jobs: number; seconds: number; megabytes: number }[];
}

export interface Size {
  pixels: number;
  hectares: number | null;
}

export interface Period {
  name: string;
  /** Its first and last day, as MM-DD. */
  season: string[] | null;
}

export interface Scene {
  name: string;
  map: string;
  sensor: string | null;
  date: string | null;
  period: string | null;
  outline: number[][];
  valid_pixels: number;
  used_pixels: number;
  masked_share: number;
  gap_shares: Record<string, number>;
  unfamiliar_share: number | null;
  normalization: { to: string; basis: string } | null;
}

export interface Polygon {
  name: string;
  corners: number[][];
}

export interface Quantization {
  levels: number;
  edges: number[];
  histogram: { edges: number[]; counts: number[] };
  peak: number | null;
  inflections: number[] | null;
  error: number;
  comparison: Record<string, { normalized_error: number | null }>;
}

export interface Cube {
  axes: string[];
  levels: number[];
  pixels: number;
  p: number;
  out_of_range_share: number;
  table: { p: number; a: number; h: number; delta_h: number | null }[];
  /** `levels` has a list for each axis. */
  cells: { levels: number[][]; pixels: number[]; clusters: number[] };
}

/** By band or layer. */
export interface Signature {
  mean: Record<string, number>;
  deviation: Record<string, number>;
}

export interface Cluster extends Signature {
  cluster: number;
  code: number;
  pixels: number;
}

export interface LegendClass {
  code: number | null;
  name: string;
  colour: string;
  clusters: number[];
  suggested: boolean;
  cover?: string | null;
}

/** The share is null for a date that was not read. */
export type CalendarDate = [date: string, clearShare: number | null, period: string | null];

export interface MapSummary extends MapExtent {
  out_of_range_share: number;
  unfamiliar_share: number;
  /** The longitude and latitude, and the step in columns and rows that leads north from there. */
  centre: number[] | null;
  north: number[] | null;
  classes: (Size & { code: number })[];
  generalization: {
    codes: number[];
    conversion_matrix: number[][];
    changed_pixels: number;
    small_regions: Record<"before" | "after_smoothing" | "after", { count: number; total_pixels: number; mean_pixels: number | null }[]>;
  };
  sources: { scenes: number; fillers: number; sensors: string[]; dates: string[]; calendar: CalendarDate[] };
}

export interface Change {
  from: string;
  to: string;
  changed: Size & { share: number };
  classes: (Size & { name: string; colour: string; share: number })[];
  codes: number[];
  pixels: number[][];
  hectares: number[][];
}

/** `total`, `used`, and a count for each reason to leave a sample out. */
export type SampleCounts = Record<string, number>;

export interface Suspect {
  file: string;
  x: number;
  y: number;
  label: string;
  looks_like: string;
}

export interface Learning {
  files: { file: string; kind: string; samples: SampleCounts }[];
  codes: number[];
  pixels: number[];
  matrix: number[][];
  /** The sums of the rows and of the columns, before the matrix was abridged. */
  found: number[];
  labelled: number[];
  accuracy: number | null;
  suspects: Suspect[];
}

export interface AssessedClass {
  name: string;
  colour: string | null;
  mapped_pixels: number;
  mapped_hectares: number | null;
  map_samples: number;
  reference_samples: number;
  users: Estimate;
  producers: Estimate;
  share: Estimate;
  hectares: Estimate;
}

export interface Assessment {
  file: string;
  map: string;
  unit: string;
  method: "stratified" | "plain";
  samples: SampleCounts;
  overall: Estimate;
  covered_share: number | null;
  review: { answers: number; classes: string[] } | null;
  classes: AssessedClass[];
  /** Of all classes, though `classes` may have been cut. */
  areas: (Pick<AssessedClass, "name" | "share" | "hectares"> & { codes: number[] })[];
  matrix: number[][];
}

export interface Naming {
  clusters: { cluster: number; name: string | null; samples: number; share: number | null }[];
}

// The pictures of views.py. Images are JPEGs and codes are deflated bytes, both in base64.

export interface Pictures {
  composites: Picture[];
  period_step: number;
  /** For each map its overview, and then its extracts. */
  maps: PackedView[][];
  chips: { side: number; places: Chip[]; images: Record<string, string> };
  for_print: ({ step: number; shape: Sampled["shape"]; landcover: string } | null)[];
  signatures: Record<number, Signature>;
  /** For each map, by cluster or stand-in. It is null with one period, or if the page had no room. */
  curves: (Record<number, CurveSums> | null)[];
}

/** The lists have an item for each period. `means` are by band, of the pixels that were measured. */
export interface CurveSums {
  pixels: number;
  measured: number[];
  means: Record<string, number[]>;
}

/** A period in which some of a class was measured, and the share of it that was. */
export interface CurvePoint {
  period: number;
  value: number;
  share: number;
}

export interface Picture {
  key: string;
  label: string;
  kind: "image" | "period" | "layer";
  period: number | null;
}

export interface PackedView extends Sampled {
  images: Record<string, string>;
  clusters: string;
  classes?: string;
  landcover: string;
  out_of_range: string;
  clear?: string;
}

/** It shows a cluster, a class or a suspect label. */
export interface Chip {
  map: number;
  box: Box;
  cluster?: number;
  code?: number;
  suspect?: number;
}

// What the scripts make.

export interface View extends Sampled {
  images: Record<string, ImageBitmap>;
  /** Each pixel's own cluster, or 0 for nodata. */
  observed: Uint8Array;
  /** A cluster of each pixel's class, before and after generalization. */
  clusters: Uint16Array;
  landcover: Uint16Array;
  /** A bit for each pixel. */
  outOfRange: Uint8Array;
  /** The count of clear dates. */
  clear?: Uint8Array;
  /** The latest canvas of each layer, and what it was painted with. */
  painted: Map<string, { classes?: LegendClass[]; chosen?: LegendClass; canvas: HTMLCanvasElement }>;
}

export interface State {
  map: number;
  /** The layers on either side of the swipe. */
  left: string;
  right: string;
  /** The legend as edited. `code` is null unless the user's legend gave the class one of its own. */
  legend: LegendClass[];
  /** The classes that are shown: those of the legend, or its broad covers, which cannot be edited. */
  classes: LegendClass[];
  broad: boolean;
  /** A cluster of the class that is shown alone, or 0. */
  chosen: number;
  /** The chip whose place is ringed on the map. */
  marked: Chip | null;
}

/** A cell of the 3D histogram. */
export interface Cell {
  pixels: number;
  cluster: number;
  levels: number[];
}
export type ClusterColour = (cluster: number) => string;

export interface IntervalRow {
  name: string;
  colour: string | null;
  value: number;
  low: number;
  high: number;
  mark?: number;
}

/** `size` is in mm, and the font is that of the element `like`. */
export interface TextStyle {
  size: number;
  weight?: number;
  like?: Element;
  colour?: string;
  align?: CanvasTextAlign;
}

/** Draws on the printed sheet. Lengths are in mm, and a place is x, y, width and height. */
export interface Pen {
  canvas: HTMLCanvasElement;
  context: CanvasRenderingContext2D;
  box(place: number[], fill: string | CanvasPattern | null, stroke?: string): void;
  polygon(corners: number[][], fill: string): void;
  /** Draws with the origin at a point, turned clockwise by so many radians. */
  turned(origin: number[], angle: number, draw: () => void): void;
  /** Lines that fit the room, broken between words where there are any. */
  wrap(text: string, room: number, style: TextStyle): string[];
  /** Returns where the next line would begin. */
  write(lines: string[], x: number, y: number, style: TextStyle): number;
}

/** A row of the printed legend. */
export interface SheetEntry {
  name: string;
  colour?: string | CanvasPattern | null;
  suggested?: boolean;
  /** Orders the rows, where some must be left out. */
  size?: number;
  area?: string;
  share?: string;
  interval?: string;
}

export type Eye = Record<"x" | "y" | "z", number>;
/** plotly keeps the layout on the element that it draws in. */
export type PlotlyElement = HTMLElement & { layout?: { scene: { camera: { eye: Eye } } } };

declare global {
  interface Window {
    /** It is there once cube.js has started it. */
    Plotly?: {
      react(id: string, traces: object[], layout: object, config: object): Promise<unknown>;
      relayout(id: string, changes: object): Promise<unknown>;
    };
  }
}
