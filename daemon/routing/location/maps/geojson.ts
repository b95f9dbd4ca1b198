// GeoJSON (RFC 7946), with the `crs` member of its first edition, which GDAL and QGIS still write.
import { messageOf } from '../../../../rules/failure.ts';
import { decodeText } from '../../../runtime/text-file.ts';
import { member, readMapFile, type Features } from './features.ts';

export function readGeoJson(file: string): Features {
  const text = decodeText(readMapFile(file)).replaceAll('\x1a', '');
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    const offset = /position (\d+)/.exec(messageOf(error))?.[1];
    const where = offset === undefined ? '' : ` on line ${text.slice(0, Number(offset)).split('\n').length}`;
    throw new Error(`it is not valid JSON${where}; export it again as GeoJSON`, { cause: error });
  }
  const type = member(document, 'type');
  const features = type === 'Feature' ? [document] : member(document, 'features');
  if (type === undefined || !Array.isArray(features)) {
    throw new Error('it is no GeoJSON FeatureCollection; export it as GeoJSON');
  }
  const crs = member(document, 'crs');
  const name = member(member(crs, 'properties'), 'name');
  return {
    crs: crs ? (typeof name === 'string' ? name : JSON.stringify(crs)) : 'EPSG:4326',
    features: features.map((feature: unknown) => ({
      attributes: { id: member(feature, 'id'), ...(Object(member(feature, 'properties')) as object) },
      geometry: () => member(feature, 'geometry'),
    })),
  };
}
