// What all kinds of receiver have in common.
import type { Notice } from '../../../rules/alerting/notice.ts';

export type Outcome =
  /** `problem` is set when only some of the recipients got it. */
  | { readonly kind: 'delivered'; readonly problem?: string }
  /** The receiver works, and says that it will not take this content. */
  | { readonly kind: 'rejected'; readonly problem: string }
  | { readonly kind: 'failed'; readonly problem: string };

/** One attempt. An error that it throws is a failed one. No problem may quote a secret. */
export type Send = (notices: readonly Notice[]) => Promise<Outcome>;

export const ANSWER_TIMEOUT_MS = 10_000;
