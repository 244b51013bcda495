/** The elements around an element as it is laid out, through shadow roots, the innermost first. */
export function ancestorsOf(element: Element): Element[] {
  const parentOf = (child: Element): Element | undefined =>
    child.assignedSlot ?? child.parentElement ?? (child.parentNode as ShadowRoot | null)?.host;
  const ancestors: Element[] = [];
  for (let box = parentOf(element); box; box = parentOf(box)) ancestors.push(box);
  return ancestors;
}
