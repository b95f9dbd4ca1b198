// What a call says of where the caller is. A `Place` is only ever shown by `explain`: it is neither stored nor logged.

export type LocationVerdict = 'provided' | 'wifi' | 'error' | 'missing';
export type Access = 'fixed' | 'mobile' | 'wifi' | 'unknown';
export type Technology = '2g' | '3g' | '4g' | '5g' | 'dsl' | 'cable' | 'fibre';
export type LocationMeans =
  'user-to-user' | 'pidf-lo' | 'reference' | 'access-network' | 'called-number' | 'history-info' | 'diversion';

/** Positions and angles are in degrees, lengths in metres. The members depend on the shape. */
export interface Place {
  readonly shape: string;
  readonly [member: string]: string | number | readonly Position[] | undefined;
}

export interface Position {
  readonly latitude: number;
  readonly longitude: number;
}

/** One statement about the caller's place. A call may hold several (TR Notruf N4.3.3). */
export interface Sighting {
  readonly by: LocationMeans;
  readonly verdict: LocationVerdict;
  readonly access?: Access | undefined;
  readonly technology?: Technology | undefined;
  /** Why it is of no use. */
  readonly problem?: string;
  readonly place?: Place;
  /** A PIDF-LO document, which stays unparsed while a call is routed. */
  readonly pidf?: string;
}

export function onEarth({ latitude, longitude }: Position): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180;
}
