// Real image files for the Karma specs, made on request: see spec-support/pictures.ts.
import { crc32 } from 'node:zlib';
import sharp from 'sharp';

/** Red, green, blue and yellow quarters in reading order, so that a spec can tell which way is up. */
function quarters({ width, height, alpha }) {
  const last = alpha ? [0, 0, 0, 0] : [255, 255, 0, 255];
  const pixels = Buffer.from([255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, ...last]);
  const raw = { width: 2, height: 2, channels: 4 };
  return sharp(pixels, { raw }).resize(width, height, { fit: 'fill', kernel: 'nearest' });
}

async function draw(options) {
  const { format, orientation, progressive, colours, animated, hdr, idat } = options;
  let picture = quarters(options);
  if (idat || hdr) picture = picture.removeAlpha();
  if (options.grainy) {
    const { width, height } = options;
    const noise = { type: 'gaussian', mean: 20, sigma: 20 };
    const create = { width, height, channels: 3, background: 'black', noise };
    picture = picture.composite([{ input: { create }, blend: 'difference' }]);
  }
  if (animated) {
    const frames = [picture.clone(), picture.flop()].map((frame) => frame.png().toBuffer());
    picture = sharp(await Promise.all(frames), { join: { animated: true } });
  }
  if (colours === 'b-w' || colours === 'cmyk') picture = picture.toColourspace(colours);
  if (colours === 'p3' || colours === 'cmyk') picture = picture.withIccProfile(colours);
  if (orientation) picture = picture.withMetadata({ orientation });
  // With an `effort`, a PNG would get a palette and be smaller than its scaled copies.
  const effort = format === 'png' ? undefined : 1;
  const file = await picture.toFormat(format, { progressive, effort }).toBuffer();
  return hdr ? DECLARE_HDR[format](file) : idat ? moveToIdat(file) : file;
}

const uint32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
const insert = (file, at, ...parts) =>
  Buffer.concat([file.subarray(0, at), ...parts, file.subarray(at)]);

function box(type, ...parts) {
  const body = Buffer.concat(parts);
  return Buffer.concat([uint32(body.length + 8), Buffer.from(type), body]);
}

function boundsOf(file, type) {
  const start = file.indexOf(type) - 4;
  return [start, start + file.readUInt32BE(start)];
}

const BT2020 = 9;
const PQ = 16;

const DECLARE_HDR = {
  /** Adds a `colr` box as the one item's fourth property. */
  avif(file) {
    const colr = box('colr', Buffer.from('nclx'), Buffer.from([0, BT2020, 0, PQ, 0, 6, 0x80]));
    const [ipco, ipma, iloc] = ['ipco', 'ipma', 'iloc'].map((type) => boundsOf(file, type));
    const grow = (at, bytes) => file.writeUInt32BE(file.readUInt32BE(at) + bytes, at);
    const pixelsOffset = iloc[0] + 20;
    for (const at of [boundsOf(file, 'meta')[0], boundsOf(file, 'iprp')[0], pixelsOffset])
      grow(at, colr.length + 1);
    grow(ipco[0], colr.length);
    grow(ipma[0], 1);
    file[ipma[0] + 18]++;
    return insert(insert(file, ipma[1], Buffer.from([4])), ipco[1], colr);
  },
  png(file) {
    const chunk = Buffer.from([...Buffer.from('cICP'), BT2020, PQ, 0, 1]);
    return insert(file, file.indexOf('IHDR') + 21, uint32(4), chunk, uint32(crc32(chunk)));
  },
  jpeg(file) {
    const xmp = Buffer.from(
      'http://ns.adobe.com/xap/1.0/\0<x xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"/>',
    );
    return insert(file, 2, Buffer.from([0xff, 0xe1, 0, xmp.length + 2]), xmp);
  },
};

/** Rebuilds an AVIF of one item so that its pixels are inside `meta`, as small icons have them. */
function moveToIdat(file) {
  const [meta, iloc, mdat] = ['meta', 'iloc', 'mdat'].map((type) => boundsOf(file, type));
  const pixels = file.subarray(mdat[0] + 8, mdat[1]);
  // Version 1, 4-byte offsets and lengths, one item: id 1, built from `idat`, one extent at 0.
  const location = Buffer.from(
    '01000000 4400 0001 0001 0001 0000 0001 00000000'.replace(/ /g, ''),
    'hex',
  );
  return Buffer.concat([
    file.subarray(0, meta[0]),
    box(
      'meta',
      file.subarray(meta[0] + 8, iloc[0]),
      box('iloc', location, uint32(pixels.length)),
      file.subarray(iloc[1], meta[1]),
      box('idat', pixels),
    ),
  ]);
}

/** Answers `/picture-file?<options as JSON>`. */
export function pictureFiles(request, response, next) {
  const [path, query] = request.url.split('?');
  if (path !== '/picture-file') return next();
  draw(JSON.parse(decodeURIComponent(query))).then(
    (bytes) => response.end(bytes),
    (error) => response.writeHead(500).end(error.message),
  );
}
