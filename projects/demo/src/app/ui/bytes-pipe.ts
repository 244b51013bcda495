import { Pipe, type PipeTransform } from '@angular/core';

/** Writes a number of bytes as "512 B", "34 KiB" or "5.2 MiB". */
@Pipe({ name: 'bytes' })
export class BytesPipe implements PipeTransform {
  transform(bytes: number): string {
    if (bytes < 1024) return `${bytes} B`;
    if (bytes < 1024 ** 2) return `${Math.round(bytes / 1024)} KiB`;
    return `${Number((bytes / 1024 ** 2).toFixed(1))} MiB`;
  }
}
