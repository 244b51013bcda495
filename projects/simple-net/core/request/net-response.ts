import type { HttpHeaders } from '@angular/common/http';

/** A result, with where it came from. */
export interface NetResponse<T = unknown> {
  /** The caller's own copy. */
  body: T;
  status: number;
  headers: HttpHeaders;
  /** The URL that answered, after redirects. */
  url: string;
  /** True for a stored copy that is past its freshness and that the server has not confirmed. */
  stale: boolean;
  /** `revalidated` is a stored copy that the server has just confirmed. */
  source: 'network' | 'revalidated' | 'memory' | 'disk';
}
