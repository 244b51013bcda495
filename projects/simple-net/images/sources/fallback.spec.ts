import { fallbackAfter, type FailedDownload } from './fallback';

const LOST: FailedDownload = {
  kind: 'network',
  status: undefined,
  origin: 'own',
  hasUser: false,
  isCustomised: false,
  wasDiverted: false,
  hasOriginWorked: false,
  isOffline: false,
  isStream: false,
};

const after = (changes: Partial<FailedDownload>) => fallbackAfter({ ...LOST, ...changes });

describe('the fallback', () => {
  for (const origin of ['own', 'trusted'] as const) {
    it(`is no plain load on mere suspicion where the browser may hold a user's picture (${origin})`, () => {
      expect(after({ origin })?.load).toBe('plain');
      expect(after({ origin, hasOriginWorked: true })?.load).toBe('plain-if-blocked');
      expect(after({ origin, hasUser: true })?.load).not.toBe('plain');
    });
  }

  it('is not tried offline, or after an answer that a plain img would get too', () => {
    for (const origin of ['own', 'trusted', 'other'] as const) {
      expect(after({ origin, isOffline: true })).toBeUndefined();
      expect(after({ origin, kind: 'client', status: 404 })).toBeUndefined();
      expect(after({ origin, kind: 'server', status: 500 })).toBeUndefined();
    }
  });

  it("does not turn a user's folder away from the API over any passing failure", () => {
    const folderAfter = (kind: FailedDownload['kind'], status?: number) =>
      after({ hasUser: true, wasDiverted: true, kind, status })?.appliesTo;
    expect([folderAfter('client', 429), folderAfter('client', 408)]).toEqual([
      undefined,
      undefined,
    ]);
    expect(folderAfter('client', 404)).toBe('folder');
  });

  it('sends cookies only in place of a download that had no credentials of its own', () => {
    const refused = { kind: 'auth', status: 403 } as const;
    expect(after({ ...refused, origin: 'other' })).toEqual({ load: 'plain', appliesTo: 'origin' });
    expect(after({ ...refused, origin: 'other', isCustomised: true })).toBeUndefined();
    expect(after({ ...refused, origin: 'trusted' })).toBeUndefined();
  });
});
