import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
import {
  EnvironmentInjector,
  Injectable,
  createEnvironmentInjector,
  inject,
  signal,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { lastValueFrom } from 'rxjs';
import { RequestQueue, provideSimpleNet, simpleNetInterceptor } from '../../src/public-api';
import { serve } from '../../spec-support/server';

@Injectable({ providedIn: 'root' })
class AuthWithClient {
  readonly http = inject(HttpClient);
  readonly user = signal('a');
}

@Injectable({ providedIn: 'root' })
class AuthWithQueue {
  readonly queue = inject(RequestQueue);
  readonly user = signal('a');
}

describe('provideSimpleNet', () => {
  it('lets its function inject a service that uses HttpClient', async () => {
    TestBed.configureTestingModule({
      providers: [
        provideHttpClient(withInterceptors([simpleNetInterceptor])),
        provideSimpleNet(() => ({ scope: inject(AuthWithClient).user, cache: { diskBytes: 0 } })),
      ],
    });
    const { url } = serve((_, count) => ({
      json: count,
      headers: { 'cache-control': 'max-age=600' },
    }));
    const { http, user } = TestBed.inject(AuthWithClient);
    const get = () => lastValueFrom(http.get(url));
    expect([await get(), await get()]).toEqual([1, 1]);
    user.set('b');
    expect(await get()).toBe(2);
  });

  for (const first of [RequestQueue, AuthWithQueue]) {
    it(`says how to break a cycle that begins at ${first.name}`, () => {
      TestBed.configureTestingModule({
        providers: [provideSimpleNet(() => ({ scope: inject(AuthWithQueue).user }))],
      });
      expect(() => TestBed.inject<unknown>(first)).toThrowError(
        /into a service that makes no requests/,
      );
    });
  }

  it('refuses a route’s providers, where it would have no effect', () => {
    const root = TestBed.inject(EnvironmentInjector);
    expect(() => createEnvironmentInjector([provideSimpleNet()], root)).toThrowError(
      /root providers/,
    );
  });

  it('names a bad setting, given directly or by a function', () => {
    const config = { cache: { memoryBytes: -1 } };
    const message = 'provideSimpleNet: cache.memoryBytes must be a number, 0 or more, not -1';
    expect(() => provideSimpleNet(config)).toThrowError(message);
    TestBed.configureTestingModule({ providers: [provideSimpleNet(() => config)] });
    expect(() => TestBed.inject(RequestQueue)).toThrowError(message);
  });

  it('refuses a trusted origin that no image could have', () => {
    const trusting = (origin: string) => () =>
      provideSimpleNet({ images: { trustedOrigins: [origin] } });
    for (const origin of ['api.example.com', 'localhost:3000', 'https://*.example.com', '/api', ''])
      expect(trusting(origin)).toThrowError(/images.trustedOrigins must be an array of origins/);
    for (const origin of ['https://api.example.com', 'http://localhost:3000/', '//example.com'])
      expect(trusting(origin)).not.toThrow();
  });

  it('says so when its function returns nothing', () => {
    TestBed.configureTestingModule({ providers: [provideSimpleNet((() => undefined) as never)] });
    expect(() => TestBed.inject(RequestQueue)).toThrowError(/must return an object/);
  });
});
