import { dirname, sep } from 'node:path';

/** This file and the bundles that hold it all lie one folder below the package's root. */
const PACKAGE_ROOT = dirname(__dirname);

export const BUNDLES_FOLDER = `${PACKAGE_ROOT}${sep}dist${sep}`;
export const ADDONS_FOLDER = `${PACKAGE_ROOT}${sep}prebuilds${sep}`;
export const CLI_FILE = `${BUNDLES_FOLDER}cli-main.js`;
export const REGISTER_FILE = `${BUNDLES_FOLDER}agent-register.js`;
