import { h, show } from './dom.ts';

export interface Page {
  readonly element: HTMLElement;
  /** The live state has changed, or may have. */
  update(): void;
}

const TOLD_MS = 8000;

/** Where the outcome of an action is told, to the eye and to a screen reader. */
export const toast = h('div', { class: 'toast', role: 'status' });
let timer: number | undefined;

export function tell(text: string): void {
  show(toast, h('p', {}, text));
  clearTimeout(timer);
  timer = window.setTimeout(() => show(toast), TOLD_MS);
}

/** Makes `work` run one at a time. Asked while it runs, it runs once more afterwards. */
export function oneAtATime(work: () => Promise<void>): () => void {
  let asked = 0;
  const run = async (): Promise<void> => {
    const served = asked;
    await work().finally(() => {
      asked -= served;
      if (asked > 0) void run();
    });
  };
  return () => {
    if (asked++ === 0) void run();
  };
}
