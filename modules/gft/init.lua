-- The graph Fourier transform: bases, sensors within a budget, rebuilt heads, and plans compared.
return {
  laplacian = require("dowser.gft.laplacian").laplacian,
  basis = require("dowser.gft.basis").basis,
  learn = require("dowser.gft.learn").learn,
  sample = require("dowser.gft.sample").sample,
  cover = require("dowser.gft.cover").cover,
  balanced = require("dowser.gft.balanced").balanced,
  reconstruct = require("dowser.gft.reconstruct").reconstruct,
  compare = require("dowser.gft.compare").compare,
}
