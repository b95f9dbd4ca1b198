import { journal } from './001-journal.ts';

/** Migration n takes format n - 1 to format n. One that has been released is never edited: add the next. */
export const MIGRATIONS: readonly string[] = [journal];
