// What replies.py and routes.py tell the page, and what the page keeps. Only tsc reads this file.
import type { Box, Child, Estimate, Grid, MapExtent, Point, Sampled } from "common/types.js";

/** The reply to each request that is answered in JSON. */
export interface Replies {
  facts: Facts;
  state: DraftReply;
  edit: DraftReply;
  move: DraftReply;
  save: DraftReply;
  preview: CodesReply;
  result: CodesReply;
  parts: CodesReply;
  /** Nodata has only its `cluster`, which is 0. */
  pixel: PixelValues | { cluster: 0 };
  next: { place: [row: number, column: number] | null };
}

/** What stays the same for as long as the run's identity does. */
export interface Facts {
  identity: string;
  title: string;
  grid: Grid;
  maps: MapExtent[];
  pictures: { key: string; label: string }[];
  periods: string[];
  units: string;
  hasParts: boolean;
}

export interface Progress {
  active: boolean;
  done: number;
  total: number;
  stage: string;
  error: string;
}

/** The draft is left out if the page has its latest version. */
export type DraftReply = { progress: Progress } | (Draft & { progress: Progress });

export interface Draft {
  identity: string;
  version: number;
  unsaved: boolean;
  /** In words, the edit that would be undone or redone. */
  undo: string | null;
  redo: string | null;
  notes: string[];
  problem: string;
  classes: DraftClass[];
  hasAlike: boolean;
  taught: boolean;
  otherLabels: string[];
  labels: Points;
  corrections: Correction[];
  sample: Points;
  ownReference: string | null;
  previewKey: string;
  resultKey: string;
  result: { warnings: string[]; assessment: { overall: Estimate; samples: { used: number } } | null };
}

export interface MapClass {
  /** 0 for a class that is left out of the map. */
  code: number;
  name: string;
  colour: string;
}

export interface DraftClass extends MapClass {
  suggested: boolean;
  /** Its clusters and their parts, such as "3" and "5ab". */
  pieces: string[];
  points: number;
  fixed: boolean;
  used: boolean;
  unclassified: boolean;
}

export interface Pixel {
  row: number;
  column: number;
}

export interface Points {
  map: string;
  points: (Pixel & { name: string })[];
}

export interface Correction {
  id: string;
  name: string;
  /** The only class that it changes, or "" for all. */
  source: string;
  map: string;
  box: Box;
  rings: Point[][];
}

export interface PixelValues {
  cluster: number;
  part: string;
  degrees: [longitude: number, latitude: number] | null;
  /** For each band, a value in each period. */
  bands: Record<string, number[]>;
  /** Whether each period was filled in. */
  filled: boolean[];
  surfaces: Record<string, number>;
}

export interface CodesReply {
  /** Deflated bytes in base64. */
  codes: string;
  classes: MapClass[];
  /** Only a preview has these two. */
  exact?: boolean;
  agreement?: number | null;
}

// What the page keeps.

/** The inspector's pixel. `piece` is the one that the analyst picked. */
export type InspectedPixel = Pixel & { values?: PixelValues; piece?: string };
/** A class or a piece that the pointer rests on. */
export type Lit = { name?: string; piece?: string };
export type TabName = "classes" | "teach" | "correct" | "check";

export interface State {
  map: number;
  tab: TabName;
  picture: string;
  period: number;
  layer: "preview" | "result";
  opacity: number;
  peeking: boolean;
  /** The name of the class that is open, or that clicks teach and draw. */
  chosen: string;
  /** Whether the map shows that class only. */
  alone: boolean;
  lit: Lit | null;
  pixel: InspectedPixel | null;
  /** Whether Next chose that pixel. */
  asked: boolean;
  /** These two are the correction that is being drawn. */
  corners: Point[];
  source: string;
  /** The place in the sample. */
  sampled: number;
}

export interface Tab {
  label: string;
  /** Whether a click on the map marks it, so that the pointer is a cross. */
  aims?: boolean;
  count(): number;
  enter?(): unknown;
  head(): Child;
  body(): Child;
  foot(): Child;
  /** `place` is on the grid. */
  click(place: Point): unknown;
  doubleClick(place: Point): unknown;
  /** A number key, counted from 0. */
  number?(place: number): unknown;
  next?(): unknown;
  back?(): unknown;
}

export interface RowOptions {
  /** Among the number keys. */
  place?: number;
  current: boolean;
  click(): unknown;
  figure?: string;
  /** Whether the map shows the class while the pointer rests on its row. */
  light?: boolean;
  editor?: Child;
}

/** What a layer should show. `of` changes whenever its pixels do. */
export type PictureSubject = { picture: string; period: number };
export type CodesSubject = { layer: "preview" | "result" | "parts"; of?: string; cluster?: number };
export type ViewRequest = { map: string; box: Box; step: number; key: string; slot: "fine" | "coarse" };
export type View<Shown, Content> = Shown & ViewRequest & Sampled & Content;

export interface Codes extends Omit<CodesReply, "codes"> {
  codes: Uint8Array;
  /** These are made when they are first needed. */
  painted?: { palette: string; canvas: HTMLCanvasElement };
  shares?: Map<string, number>;
}
export type CodesView = View<CodesSubject, Codes>;

export type KeyAction = (event: KeyboardEvent) => unknown;
export type PageEvent = "changed" | "progressed" | "runEnded" | "waitingChanged" | "viewArrived";
