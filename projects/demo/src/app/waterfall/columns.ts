import type { Photo } from '../photo';

/** The gap under a photo, as a share of its column's width. The styles use the same share. */
const GAP = 0.05;

/** Deals the photos out in order, each to the column that is shortest so far. */
export function intoColumns(photos: readonly Photo[], count: number): Photo[][] {
  const columns = Array.from({ length: count }, (): Photo[] => []);
  const heights = columns.map(() => 0);
  for (const photo of photos) {
    const shortest = heights.indexOf(Math.min(...heights));
    columns[shortest].push(photo);
    heights[shortest] += photo.height / photo.width + GAP;
  }
  return columns;
}
