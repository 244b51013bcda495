export {
  netResource,
  type NetResource,
  type NetResourceOptions,
  type NetResourceRef,
} from './net-resource';
