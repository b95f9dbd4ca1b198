import type { StartService } from '../core.ts';

export const startHttp: StartService = () => ({ stop: () => undefined });
