import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const httpFields = (dir: string): Record<never, never> => (dir ? {} : {});

export const checkHttp: (config: Config, findings: Findings) => void = () => undefined;
