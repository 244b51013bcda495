export { Decoder as ɵDecoder } from './decoding/decoder';
export { Frames as ɵFrames } from './element/frames';
export { ImageLoader } from './image-loader';
export type { ImageOptions, LoadedImage } from './image-options';
export { NetworkImage } from './network-image';
export { Viewport as ɵViewport } from './viewport/viewport';
