import type { TemplateResult } from 'lit-html';

export interface ViewContext {
  /** The parts of the address after the view's name. */
  params: string[];
  /** Draws the view, or draws it again. Does nothing once the user has left it. */
  show: (content: TemplateResult) => void;
  /** Aborts when the user leaves. */
  signal: AbortSignal;
}

/** If it rejects, the page shows why. */
export type View = (context: ViewContext) => Promise<void>;

export const pause = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));
