import { HttpContextToken, type HttpContext } from '@angular/common/http';
import { copyOptions } from '../request/copy-options';
import { copyContext } from '../request/identity/context-key';
import type { InterceptorOptions } from '../request/net-request';
import { MESSAGE_OPTIONS } from '../request/request-options';

export const OPTIONS = /* @__PURE__ */ new HttpContextToken<InterceptorOptions>(() => ({}));

/** Gives an `HttpClient` call options for `simpleNetInterceptor`, on top of a copy of `context`. */
export function withSimpleNet(options: InterceptorOptions, context?: HttpContext): HttpContext {
  const copy = copyContext(context);
  // A `RequestOptions` value passes the type check, but its `headers` must not replace the call's.
  const given = Object.entries(copyOptions(options)).filter(
    ([name, value]) => !(name in MESSAGE_OPTIONS) && value !== undefined,
  );
  return copy.set(OPTIONS, { ...copy.get(OPTIONS), ...Object.fromEntries(given) });
}
