import type { StartService } from '../core.ts';

export const startAlerts: StartService = () => ({ stop: () => undefined });
