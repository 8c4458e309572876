/** Where a device is on its own network. */
export const ACCESS_POINT_ADDRESS = "192.168.4.1";
export const SET_UP_PAGE_URL = `http://${ACCESS_POINT_ADDRESS}/`;

const MIN_WPA2_PASSWORD_CHARACTERS = 8;

/** The network's password is the page's only guard, and a few tokens of 2021 are too short to be one. */
export function hasSetUpPage(activationToken: string): boolean {
  return activationToken.length >= MIN_WPA2_PASSWORD_CHARACTERS;
}
