/** A picture as the server describes it. `width` and `height` are in pixels. */
export interface Photo {
  id: number;
  url: string;
  title: string;
  width: number;
  height: number;
}
