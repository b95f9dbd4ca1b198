import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const reportsFields = (dir: string): Record<never, never> => (dir ? {} : {});

export const checkReports: (config: Config, findings: Findings) => void = () => undefined;
