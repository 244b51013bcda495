// Real image files for the Karma specs, made on request: see spec-support/pictures.ts.
import sharp from 'sharp';

/** Red, green, blue and yellow quarters in reading order, so that a spec can tell which way is up. */
function quarters({ width, height, alpha }) {
  const last = alpha ? [0, 0, 0, 0] : [255, 255, 0, 255];
  const pixels = Buffer.from([255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, ...last]);
  const raw = { width: 2, height: 2, channels: 4 };
  return sharp(pixels, { raw }).resize(width, height, { fit: 'fill', kernel: 'nearest' });
}

async function draw(options) {
  const { format, orientation, progressive, animated } = options;
  let picture = quarters(options);
  if (animated) {
    const frames = [picture.clone(), picture.flop()].map((frame) => frame.png().toBuffer());
    picture = sharp(await Promise.all(frames), { join: { animated: true } });
  }
  if (orientation) picture = picture.withMetadata({ orientation });
  return picture.toFormat(format, { progressive, effort: 1 }).toBuffer();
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
