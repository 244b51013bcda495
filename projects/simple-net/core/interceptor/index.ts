export { simpleNetInterceptor } from './interceptor';
export { withSimpleNet } from './with-simple-net';
