import type { StartService } from './core.ts';

/** Started in this order once calls are being routed, and stopped in the reverse. */
export const SERVICES: readonly StartService[] = [];
