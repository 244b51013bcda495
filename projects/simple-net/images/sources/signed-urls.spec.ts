import { Component, signal } from '@angular/core';
import { startApp, type App } from '../../spec-support/app';
import { mount, nextFrame, stateOf } from '../../spec-support/image-list';
import { UPRIGHT, pictureFile, quartersOf } from '../../spec-support/pictures';
import { serve } from '../../spec-support/server';
import { until } from '../../spec-support/waiting';
import { NetworkImage } from '../network-image';

/** The recipe of docs/pictures.md. */
@Component({
  imports: [NetworkImage],
  template: `
    @for (photo of photos(); track photo.url) {
      <img
        [networkImage]="photo.url"
        [imageOptions]="{ cache: { key: photo.url.split('?')[0], ttl: 86400000 } }"
        width="60"
        height="40"
        alt=""
      />
    }
    @for (photo of photos(); track $index) {
      <img
        [networkImage]="photo.url"
        [imageOptions]="{ cache: { key: photo.url.split('?')[0], ttl: 86400000 } }"
        width="60"
        height="40"
        alt=""
      />
    }
  `,
})
class Photos {
  readonly photos = signal<{ url: string }[]>([]);
}

describe('a list whose URLs are signed anew', () => {
  function show(app: App, url: string) {
    const { instance, images } = mount(app, Photos);
    const sign = (signature: string) => {
      instance.photos.set(['a', 'b'].map((name) => ({ url: `${url}/${name}?sig=${signature}` })));
      app.ref.tick();
    };
    const areAll = (state: string) => [...images].every((image) => stateOf(image) === state);
    return { images, sign, areAll };
  }

  async function serveBucket() {
    const body = await pictureFile({ width: 600, height: 400 });
    return serve(({ path }) => (path.endsWith('expired') ? { status: 403 } : { body }), {
      crossOrigin: 'cors',
    });
  }

  it('keeps its pictures in every frame and downloads each once, in kept and in new elements', async () => {
    const app = await startApp();
    const { url, requests } = await serveBucket();
    const list = show(app, url);
    list.sign('1');
    await until(() => list.areAll('loaded'));
    list.sign('2');
    for (let frame = 0; frame < 8; frame++) {
      await nextFrame();
      expect([...list.images].map(quartersOf)).toEqual(Array(4).fill(UPRIGHT));
    }

    const next = show(await app.reload(), url);
    next.sign('3');
    await until(() => next.areAll('loaded'));
    expect(requests.map(({ path }) => path).sort()).toEqual(['/a?sig=1', '/b?sig=1']);
  });

  it('tries a new signature at once where the last had expired', async () => {
    const list = show(await startApp(), (await serveBucket()).url);
    list.sign('expired');
    await until(() => list.areAll('error'));
    list.sign('2');
    await until(() => list.areAll('loaded'));
    expect(quartersOf(list.images[0])).toBe(UPRIGHT);
  });
});
