import type { StartService } from '../core.ts';

export const startSwitches: StartService = () => ({ stop: () => undefined });
