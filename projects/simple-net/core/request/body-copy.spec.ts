import fc from 'fast-check';
import { copyBody, measureBody, walkBody } from './body-copy';

const copy = <T>(body: T) => copyBody(body, measureBody(body).form);

function objectsIn(body: unknown) {
  const objects = new Set<unknown>();
  walkBody(body, (value) => Object(value) === value && objects.add(value));
  return objects;
}

describe('copyBody', () => {
  it('copies any JSON whole, sharing no object', () => {
    const property = fc.property(fc.json(), (json) => {
      const body = JSON.parse(json);
      const originals = objectsIn(body);
      return (
        JSON.stringify(copy(body)) === JSON.stringify(body) &&
        ![...objectsIn(copy(body))].some((object) => originals.has(object))
      );
    });
    expect(() => fc.assert(property, { seed: 1, numRuns: 300 })).not.toThrow();
  });

  it('treats the keys __proto__ and constructor as data', () => {
    const json = '{"__proto__":{"admin":true},"constructor":{"a":[]}}';
    const result = copy(JSON.parse(json));
    expect([JSON.stringify(result), result.admin]).toEqual([json, undefined]);
    expect(measureBody(result).form).not.toBe('instances');
  });

  it('copies dates, collections and bytes', () => {
    const body = [new Date(1), new Map([['a', [1]]]), new Set([{ a: 1 }]), Uint8Array.of(1)];
    expect(copy(body)).toEqual(body);
    expect([...objectsIn(copy(body))].filter((object) => objectsIn(body).has(object))).toEqual([]);
  });

  it('keeps shared and circular references', () => {
    const author = { posts: [] as object[] };
    author.posts.push({ author }, { author });
    const result = copy(author);
    expect(measureBody(author).form).toBe('graph');
    expect(result).not.toBe(author);
    expect((result.posts[1] as { author: unknown }).author).toBe(result);
  });

  it('finds a circle or a much shared object, however late it comes in a large body', () => {
    const chainTo = (last: object) =>
      Array.from({ length: 30_000 }).reduce((next) => ({ next }), last);
    const circle: object[] = [];
    circle.push({ circle });
    const author = {};
    const rows = Array.from({ length: 1000 }, () => ({ author }));
    const forms = [{}, circle, rows].map((last) => measureBody(chainTo(last)).form);
    expect(forms).toEqual(['tree', 'graph', 'graph']);
  });

  it('keeps the class of an instance, and shares one whose state is hidden', () => {
    class Model {
      tags = ['a'];
    }
    class Secret {
      shown = 1;
      #hidden = 2;
      get sum() {
        return this.shown + this.#hidden;
      }
    }
    const body = { model: new Model(), link: new URL('http://a.test/'), secret: new Secret() };
    const result = copy(body);
    expect(measureBody(body).form).toBe('instances');
    expect(result.model).toEqual(new Model());
    expect(result.model.tags).not.toBe(body.model.tags);
    expect([result.link.host, result.secret.sum]).toEqual(['a.test', 3]);
  });
});
