import { HttpTestingController } from '@angular/common/http/testing';
import { Component, PLATFORM_ID, createComponent } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { startApp, type App } from '../../spec-support/app';
import { ImageList, severalFrames, showList, stateOf } from '../../spec-support/image-list';
import { UPRIGHT, pictureFile, quartersOf, servePicture } from '../../spec-support/pictures';
import { serve } from '../../spec-support/server';
import { record, until } from '../../spec-support/waiting';
import { provideSimpleNetTesting } from '../../testing/src/public-api';
import { ImageLoader } from '../image-loader';
import { NetworkImage } from '../network-image';

describe('images on the server', () => {
  it('renders the default image, or the real URL of an urgent one, and loads nothing', async () => {
    const observe = spyOn(IntersectionObserver.prototype, 'observe');
    const app = await startApp({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const { url } = await servePicture();
    const defaultImage = `${url}?default`;
    const { images } = showList(app, [
      { url, defaultImage },
      { url, defaultImage, priority: 'high', options: { params: { size: 2 } } },
    ]);
    expect([...images].map((image) => image.getAttribute('src'))).toEqual([
      defaultImage,
      `${url}?size=2`,
    ]);
    expect(record(app.injector.get(ImageLoader).load(url)).completed).toBeTrue();
    await severalFrames();
    expect([app.events, observe.calls.count()]).toEqual([[], 0]);
  });

  it('leaves the previews of a long list to the browser’s lazy loading', async () => {
    const app = await startApp({ providers: [{ provide: PLATFORM_ID, useValue: 'server' }] });
    const { url } = await servePicture();
    const rows = Array.from({ length: 20 }, (_, n) => ({ url, defaultImage: `${url}?${n}` }));
    const { images } = showList(app, rows);
    expect(
      [images[0], images[19]].map((image) => [
        image.getAttribute('src'),
        image.getAttribute('loading'),
      ]),
    ).toEqual([
      [`${url}?0`, null],
      [`${url}?19`, 'lazy'],
    ]);
  });
});

describe('an image whose URL the server rendered', () => {
  function adopt(app: App, url: string) {
    @Component({
      imports: [NetworkImage],
      template: '<img alt="" imagePriority="high" [networkImage]="url" />',
    })
    class Hero {
      url = url;
    }
    const hero = createComponent(Hero, { environmentInjector: app.injector });
    const image: HTMLImageElement = hero.location.nativeElement.firstElementChild;
    image.src = url;
    app.ref.attachView(hero.hostView);
    app.ref.tick();
    return image;
  }

  it('keeps that URL, and is not downloaded again', async () => {
    const app = await startApp();
    const { url, requests } = await servePicture();
    const image = adopt(app, url);
    await image.decode();
    await severalFrames();
    expect([image.getAttribute('src'), stateOf(image), requests.length]).toEqual([
      url,
      'loaded',
      1,
    ]);
  });

  it('goes through the interceptors if the browser is refused', async () => {
    const app = await startApp({
      interceptors: [
        (request, next) => next(request.clone({ setHeaders: { Authorization: 'Bearer a' } })),
      ],
    });
    const body = await pictureFile();
    const image = adopt(
      app,
      serve(({ headers }) => (headers['authorization'] ? { body } : { status: 401 })).url,
    );
    await until(() => image.src.startsWith('blob:'));
    expect(quartersOf(image)).toBe(UPRIGHT);
  });
});

describe("images in an app's own specs", () => {
  it('asks straight after change detection, and shows the result once stable', async () => {
    TestBed.configureTestingModule({
      providers: [provideSimpleNetTesting()],
    });
    const body = new Blob([await pictureFile()]);
    const http = TestBed.inject(HttpTestingController);
    const fixture = TestBed.createComponent(ImageList);
    fixture.componentInstance.rows.set([
      { url: '/a.png' },
      { url: 'https://images.example/b.png', maxWidth: 9 },
    ]);
    fixture.detectChanges();
    http.expectOne('/a.png').flush(body);
    http
      .expectOne('https://images.example/b.png')
      .flush(null, { status: 404, statusText: 'Not Found' });
    await fixture.whenStable();
    expect([...fixture.nativeElement.children].map(stateOf)).toEqual(['loaded', 'error']);
    http.verify();
  });
});
