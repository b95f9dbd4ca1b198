import type { StartService } from '../core.ts';

export const startCluster: StartService = () => ({ stop: () => undefined });
