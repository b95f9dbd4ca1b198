import type { StartService } from '../core.ts';

export const startPolicies: StartService = () => ({ stop: () => undefined });
