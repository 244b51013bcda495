import { firstValueFrom } from 'rxjs';
import { BACKENDS, startApp } from '../../spec-support/app';
import { IS_CHROMIUM } from '../../spec-support/engine';
import { showList } from '../../spec-support/image-list';
import { pictureFile, servePicture } from '../../spec-support/pictures';
import { Pieces, serve, type RouteOptions } from '../../spec-support/server';
import { until } from '../../spec-support/waiting';
import { Clock } from '../../core/base/clock';
import { ImageLoader } from '../image-loader';

describe("a camera's stream", () => {
  const streams: Pieces[] = [];
  afterEach(() => Promise.all(streams.splice(0).map((stream) => stream.cut())));

  async function serveCamera(options?: RouteOptions) {
    // One that a browser does not let go of takes a connection from all later specs.
    if (!IS_CHROMIUM) pending('Only Chromium is known to close every stream.');
    const file = await pictureFile({ format: 'jpeg' });
    const head = `--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${file.length}\r\n\r\n`;
    const frame = new Blob([head, file, '\r\n']);
    const route = serve(() => {
      const body = new Pieces();
      streams.push(body);
      // A browser shows a frame once the next has begun.
      for (let count = 0; count < 3; count++) body.send(frame);
      return { body, headers: { 'content-type': 'multipart/x-mixed-replace; boundary=frame' } };
    }, options);
    // Chromium reads on for a while before it closes a connection.
    const untilClosed = () =>
      until(async () => {
        await Promise.all(streams.map((stream) => stream.send(new Blob(Array(20).fill(frame)))));
        return route.requests.every(({ aborted }) => aborted);
      });
    return { ...route, untilClosed };
  }

  for (const backend of BACKENDS) {
    for (const crossOrigin of [undefined, 'cors'] as const) {
      it(`is shown, and ends when its element is rebound (${backend}, ${crossOrigin ?? 'own origin'})`, async () => {
        const app = await startApp({ backend, config: { scope: () => 'ann' } });
        const { url, untilClosed } = await serveCamera({ crossOrigin });
        const { images, render, reaches } = showList(app, [{ url }]);
        await reaches('loaded');
        await until(() => images[0].naturalWidth === 60);
        expect(images[0].getAttribute('src')).toContain(url);
        render([{ url: null }]);
        await untilClosed();
      });
    }
  }

  it('ends soon after nobody shows it, where it cannot be told from a still picture', async () => {
    const app = await startApp();
    const later = spyOn(app.injector.get(Clock), 'later').and.callThrough();
    const loader = app.injector.get(ImageLoader);
    const camera = await serveCamera({ crossOrigin: 'no-cors' });
    const still = `${(await servePicture({}, {}, { crossOrigin: 'no-cors' })).url}/a.png`;
    for (const url of [still, camera.url]) await firstValueFrom(loader.load(url));
    for (const [delayMs, action] of later.calls.allArgs()) if (delayMs === 5000) action();
    expect([loader.isCached(still), loader.isCached(camera.url)]).toEqual([true, false]);
    await camera.untilClosed();
  });
});
