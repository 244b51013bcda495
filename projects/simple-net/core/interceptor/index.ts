export { simpleNetInterceptor } from './interceptor';
export { withSimpleNet } from './with-simple-net';
export { endsWithExit } from '../network/wire/last-interceptor';
