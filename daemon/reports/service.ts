import type { StartService } from '../core.ts';

export const startReports: StartService = () => ({ stop: () => undefined });
