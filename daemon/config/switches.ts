import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const switchesFields = (dir: string): Record<never, never> => (dir ? {} : {});

export const checkSwitches: (config: Config, findings: Findings) => void = () => undefined;
