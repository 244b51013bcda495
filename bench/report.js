// Turns tables of results into Markdown and into a chart.

function rounded(value) {
  return value >= 100 ? Math.round(value) : +value.toPrecision(value >= 1 ? 3 : 2);
}

const amount = (value, unit) => `${rounded(value)}${/^\p{L}/u.test(unit) ? ' ' : ''}${unit}`;

export function toMarkdown(tables) {
  const rows = tables.flatMap(({ title, unit, values, against }) =>
    Object.entries(values).map(([name, value], index) => {
      const ratio = against && values[against] ? `${rounded(value / values[against])}×` : '';
      return `| ${index ? '' : title} | ${name} | ${amount(value, unit)} | ${ratio} |`;
    }),
  );
  return ['| Work | | Median | Ratio |', '| --- | --- | --: | --: |', ...rows].join('\n');
}

/** One group of bars for each table that compares simple-net with something. Each has its own scale. */
export function toChart(tables) {
  const escape = (text) => text.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
  const isOurs = (name) => name.startsWith('simple-net');
  const parts = [];
  let y = 26;
  parts.push(
    `<text x="16" y="${y}" fill="#57606a">Shorter is better. Each group has its own scale.</text>`,
  );
  for (const { title, unit, values } of tables.filter((table) =>
    Object.keys(table.values).some(isOurs),
  )) {
    const longest = Math.max(...Object.values(values)) || 1;
    parts.push(`<text x="16" y="${(y += 32)}" font-weight="600">${escape(title)}</text>`);
    for (const [name, value] of Object.entries(values)) {
      const width = Math.max(1, Math.round((value / longest) * 400));
      y += 19;
      parts.push(
        `<text x="256" y="${y}" text-anchor="end">${escape(name)}</text>`,
        `<rect x="264" y="${y - 11}" width="${width}" height="13" rx="2" fill="${isOurs(name) ? '#0969da' : '#afb8c1'}"/>`,
        `<text x="${270 + width}" y="${y}">${amount(value, unit)}</text>`,
      );
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="760" height="${y + 20}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${parts.join('\n')}
</svg>
`;
}
