import type { HttpInterceptorFn } from '@angular/common/http';
import { Component, NgZone, provideZoneChangeDetection } from '@angular/core';
import { tap } from 'rxjs';
import { simpleNetInterceptor } from '../src/public-api';
import { startApp } from '../spec-support/app';
import { mount, severalFrames, showList, stateOf } from '../spec-support/image-list';
import { servePicture } from '../spec-support/pictures';
import { serve } from '../spec-support/server';
import { until } from '../spec-support/waiting';
import { NetworkImage } from './network-image';

describe('networkImage with zone.js', () => {
  const startZoneApp = () => startApp({ providers: [provideZoneChangeDetection()] });

  it('loads, scales and fails with no change detection, and leaves the app stable', async () => {
    const app = await startZoneApp();
    const urls = [(await servePicture({ width: 600 })).url, serve({ status: 500 }).url];
    let checks = 0;
    @Component({
      imports: [NetworkImage],
      template:
        '{{ check() }} @for (url of urls; track url) { <img alt="" maxWidth="60" [networkImage]="url" /> }',
    })
    class Quiet {
      urls = urls;
      check = () => void checks++;
    }
    const zone = app.injector.get(NgZone);
    const { images } = zone.run(() => mount(app, Quiet));
    await app.ref.whenStable();
    checks = 0;
    await until(() => [...images].map(stateOf).join() === 'loaded,error');
    await severalFrames();
    expect([checks, zone.hasPendingMacrotasks]).toEqual([0, false]);
  });

  it('gives the interceptors a 401 in the zone, for a token refresh that other calls wait for', async () => {
    const zones: boolean[] = [];
    const watch: HttpInterceptorFn = (request, next) =>
      next(request).pipe(tap({ error: () => zones.push(NgZone.isInAngularZone()) }));
    const interceptors = [watch, simpleNetInterceptor];
    const app = await startApp({ interceptors, providers: [provideZoneChangeDetection()] });
    await showList(app, [{ url: serve({ status: 401 }).url }]).reaches('error');
    expect(zones).toEqual([true]);
  });

  it('runs an output handler in the zone, and updates the view', async () => {
    const app = await startZoneApp();
    const { url } = await servePicture();
    @Component({
      imports: [NetworkImage],
      template: '<img alt="" [networkImage]="url" (imageLoaded)="note()" />{{ inZone }}',
    })
    class Listening {
      url = url;
      inZone: boolean | undefined;
      note = () => (this.inZone = NgZone.isInAngularZone());
    }
    const { element } = app.injector.get(NgZone).run(() => mount(app, Listening));
    await until(() => element.textContent);
    expect(element.textContent).toBe('true');
  });
});
