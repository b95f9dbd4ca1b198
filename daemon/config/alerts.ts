import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const alertsFields = (dir: string): Record<never, never> => (dir ? {} : {});

export const checkAlerts: (config: Config, findings: Findings) => void = () => undefined;
