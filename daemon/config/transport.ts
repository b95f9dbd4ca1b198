import type { Config } from './config.ts';
import type { Findings } from './findings.ts';

export const transportFields = (dir: string): object => (dir ? {} : {});

export const checkTransport: (config: Config, findings: Findings) => void = () => undefined;
