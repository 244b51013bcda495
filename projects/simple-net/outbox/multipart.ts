/**
 * A form as browsers encode it (HTML §4.10.22.8), but with a given boundary. They choose a new one each
 * time, and a server may refuse a known key that comes with other bytes. Files are not copied.
 */
export function toMultipart(form: FormData, boundary: string): Blob {
  const crlf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
  const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = [...form].flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(crlf(name))}`;
    if (typeof value === 'string') return [`${head}\r\n\r\n${crlf(value)}\r\n`];
    const type = value.type || 'application/octet-stream';
    return [
      `${head}; filename=${quoted(value.name)}\r\nContent-Type: ${type}\r\n\r\n`,
      value,
      '\r\n',
    ];
  });
  return new File([...parts, `--${boundary}--\r\n`], 'form', {
    type: `multipart/form-data; boundary=${boundary}`,
  });
}
