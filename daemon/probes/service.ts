import type { StartService } from '../core.ts';

export const startTransport: StartService = () => ({ stop: () => undefined });
