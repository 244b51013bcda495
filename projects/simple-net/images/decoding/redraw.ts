import type { Dimensions } from './target-size';

/**
 * Draws a picture at a smaller size. It gives nothing in a browser that answers canvas reads with
 * noise, against fingerprinting.
 *
 * Its text is a worker's script, so it uses nothing from outside and no syntax that needs a helper.
 * `draft` is a size at which a JPEG may be decoded in place of its own.
 */
export const redraw = (
  blob: Blob,
  size: Dimensions,
  draft: Dimensions | undefined,
): Promise<Blob | undefined> => {
  const probe = new OffscreenCanvas(2, 2).getContext('2d')!;
  probe.fillStyle = '#4080c0';
  probe.fillRect(0, 0, 2, 2);
  const isFaithful = probe
    .getImageData(0, 0, 2, 2)
    .data.every((value, index) => Math.abs(value - 64 * ((index % 4) + 1)) < 8);
  if (!isFaithful) return Promise.resolve(undefined);

  const { width, height } = size;
  const resize = (source: ImageBitmapSource): Promise<ImageBitmap> =>
    createImageBitmap(source, { resizeWidth: width, resizeHeight: height, resizeQuality: 'high' });
  const resizeDraft = (data: ArrayBuffer): Promise<ImageBitmap> => {
    const decoder = new ImageDecoder({
      data,
      type: blob.type,
      desiredWidth: draft!.width,
      desiredHeight: draft!.height,
    });
    return decoder
      .decode()
      .then(({ image }) => {
        // The size that was asked for is only a wish.
        const isEnough = image.displayWidth * image.displayHeight >= width * height;
        return resize(isEnough ? image : blob).finally(() => image.close());
      })
      .finally(() => decoder.close());
  };
  // A browser whose frames have no `rotation` may lose a photo's EXIF orientation.
  const canDraft = draft && 'ImageDecoder' in self && 'rotation' in VideoFrame.prototype;
  const resized = canDraft
    ? blob
        .arrayBuffer()
        .then(resizeDraft)
        .catch(() => resize(blob))
    : resize(blob);

  return resized.then((bitmap) => {
    const canvas = new OffscreenCanvas(width, height);
    canvas.getContext('2d')!.drawImage(bitmap, 0, 0, width, height);
    bitmap.close();
    // A canvas writes PNG in place of a type that it cannot encode.
    return canvas.convertToBlob({ type: blob.type.replace('avif', 'webp'), quality: 0.9 });
  });
};
