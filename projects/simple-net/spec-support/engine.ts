// For specs on what a browser does differently without the library too.
export const IS_CHROMIUM = navigator.userAgent.includes('Chrome/');
export const IS_WEBKIT = !IS_CHROMIUM && navigator.userAgent.includes('AppleWebKit/');
