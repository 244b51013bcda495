// An app of its own, as small as one can be: its script counts towards the largest contentful paint.
import { provideHttpClient, withFetch } from '@angular/common/http';
import { Component, InjectionToken, inject } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { NetworkImage } from 'simple-net';
import { runStep } from './run-step';
import { sleep } from './timing';

const LOADER = new InjectionToken<string>('loader');

@Component({
  selector: 'app-hero',
  imports: [NetworkImage],
  template: `
    @if (loader === 'simple-net') {
      <img networkImage="/scene" imagePriority="high" width="900" height="600" alt="" />
    } @else {
      <img src="/scene" fetchpriority="high" width="900" height="600" alt="" />
    }
  `,
})
class Hero {
  protected readonly loader = inject(LOADER);
}

/** Ms until the picture is the largest contentful paint: from the navigation, and from the app's start. */
async function hero({ loader }: { loader: string }): Promise<object> {
  const start = performance.now();
  await bootstrapApplication(Hero, {
    providers: [provideHttpClient(withFetch()), { provide: LOADER, useValue: loader }],
  });
  let ms = 0;
  await new Promise<void>((resolve) =>
    new PerformanceObserver((list) => {
      ms = list.getEntries().at(-1)!.startTime;
      resolve();
    }).observe({ type: 'largest-contentful-paint', buffered: true }),
  );
  // Long enough for a scaled copy to take its place, in case that counted as a later paint.
  await sleep(2500);
  return { ms, sinceStartMs: ms - start };
}

runStep({ hero });
