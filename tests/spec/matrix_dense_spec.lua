local dw = require "dowser"
local fixtures = require "tests.support.fixtures"
local shell = require "tests.support.shell"

local matrix = dw.matrix

local function assert_close(want, got) assert.is_true((want - got):norm() <= 1e-12 * (1 + want:norm())) end

local function assert_orthonormal(q) assert_close(matrix.identity(select(2, q:size())), q:transpose() * q) end

describe("a dense matrix", function()
  local function labelled()
    return matrix.new({ { 1, 2, 3 }, { 4, 5, 6 } }, { rows = { "a", "b" }, columns = { "x", "Y", "7" } })
  end

  it("is read, changed and sliced by position or label", function()
    local m = labelled()
    assert.are.same({ 6, 2 }, { m:get("b", "7"), m:get(1, 2) })
    m:set("a", "x", 9)
    assert.are.same({ { 9, 2, 3 }, { 2, 5 } }, { m:row "a", m:column "Y" })
    assert.are.same({ { 5, 6 } }, m:slice("b", { from = "Y" }):to_table())
    assert.are.same({ { "b", "a" }, { "7" } }, { m:slice({ 2, "a" }, 3):labels() })
    assert.are.same({ { "x", "Y", "7" }, { "a", "b" } }, { m:transpose():labels() })
    local names = { "a", "b" }
    local before = dw.matrix.new({ { 1, 2 } }):label { columns = names }
    names[1], names[2] = "b", "a"
    local after = dw.matrix.new({ { 1, 2 } }):label { columns = names }
    assert.are.same({ 1, 2 }, { before:get(1, "a"), after:get(1, "a") })
    assert.are.equal("matrix, 2 by 3\n   x  Y  7\na  9  2  3\nb  4  5  6", tostring(m))
  end)

  it("tells a node from a link of the same ID", function()
    local m = matrix.new({ 1, 2 }, { rows = { { kind = "flow", id = "1" }, { kind = "pressure", id = "1" } } })
    assert.are.same({ 2, 1 }, { m:get({ kind = "pressure", id = "1" }, 1), m:get("flow 1", 1) })
  end)

  it("does arithmetic", function()
    local m = labelled()
    assert.are.same({ { 14, 32 }, { 32, 77 } }, (m * m:transpose()):to_table())
    assert.are.same({ { 0, -1, -2 }, { -3, -4, -5 } }, (1 + (2 * m - m * 4) / 2):to_table())
    assert.are.equal(m:map(function(value) return value ^ 2 end), (-m):times(-m))
    assert.are.same({ 6, 5 }, { m:trace(), matrix.new({ 3, 4 }):norm() })
    assert.are.equal(
      matrix.diagonal { 1, 1, 2 },
      matrix.blocks { { matrix.identity(2), matrix.zeros(2, 1) }, { matrix.new { { 0, 0, 2 } } } }
    )
  end)

  it("converts to sparse matrices and patterns", function()
    local m = matrix.new { { 0, 2 }, { 0, -1 } }
    assert.are.equal(m, matrix.new(m:to_sparse()))
    m:set(2, 1, 0 / 0)
    assert.are.same({ "0*", "?*" }, dw.pattern.new(m):rows())
  end)

  it("has factors that multiply back, for seeded matrices of every shape", function()
    for seed = 1, 40 do
      local a = matrix.random(seed % 7, seed * 5 % 9, seed)
      local svd, qr, pivoted = a:svd(), a:qr(), a:qr { pivot = true }
      assert_close(a, svd.u * matrix.diagonal(svd.values) * svd.v:transpose())
      assert_close(a, qr.q * qr.r)
      assert_close(a:slice(nil, pivoted.order), pivoted.q * pivoted.r)
      for _, q in ipairs { svd.u, svd.v, qr.q, pivoted.q } do
        assert_orthonormal(q)
      end
      local b = matrix.random(a:size(), 2, -seed)
      assert_close(a:transpose() * b, a:transpose() * a * a:least_squares(b))
      assert.are.equal(math.min(a:size()), (a * a:transpose()):rank(1e-10))
    end
  end)

  it("solves and finds eigenvalues, for seeded square matrices", function()
    for n = 0, 12 do
      local a = matrix.random(n, n, n)
      local eig, schur, positive = a:eig(), a:schur(), a * a:transpose() + matrix.identity(n)
      local real, imaginary = matrix.diagonal(eig.real), matrix.diagonal(eig.imaginary)
      assert_close(a * eig.vectors, eig.vectors * real - eig.imaginary_vectors * imaginary)
      assert_close(a * eig.imaginary_vectors, eig.vectors * imaginary + eig.imaginary_vectors * real)
      assert_close(a, schur.q * schur.t * schur.q:transpose())
      assert_close(positive, a * a:solve(positive))
      assert_close(matrix.identity(n), positive:inverse() * positive)
      assert_close(positive, positive:cholesky():transpose() * positive:cholesky())
      local symmetric = positive:symmetric_eig()
      assert_close(positive * symmetric.vectors, symmetric.vectors * matrix.diagonal(symmetric.values))
      assert_orthonormal(symmetric.vectors)
    end
  end)

  it("refuses what has no answer", function()
    local singular = matrix.new { { 1, 2 }, { 2, 4 } }
    fixtures.assert_refused(function() singular:solve { 1, 1 } end, "singular")
    fixtures.assert_refused(function() (-singular):cholesky() end, "not positive definite")
    fixtures.assert_refused(function() matrix.random(2, 2):symmetric_eig() end, "must be symmetric")
    fixtures.assert_refused(function() labelled():eig() end, "must be square, not 2 by 3")
    fixtures.assert_refused(function() (singular / 0):svd() end, "entry (1, 1) of the matrix is infinite")
    fixtures.assert_refused(function() return labelled() * singular end, "cannot multiply 2 by 3 with 2 by 2")
    fixtures.assert_refused(function() return labelled() + singular end, "the sizes differ")
    fixtures.assert_refused(function() matrix.new { { 1, 2 }, { 3 } } end, "row 2 has 1 entries")
    fixtures.assert_refused(function() labelled():column "z" end, "no column 'z'")
    fixtures.assert_refused(function() matrix.zeros(100000000, 10000000) end, "needs 7450580.6 GiB")
  end)

  it("goes through a CSV file unchanged", function()
    local folder <close> = shell.folder()
    local path = folder:path "m.csv"
    for _, m in ipairs { labelled() / 7, matrix.random(4, 1) * 1e-20, matrix.random(3, 3) } do
      m:write_csv(path)
      assert.are.equal(m, matrix.read_csv(path))
      assert.are.same({ m:labels() }, { matrix.read_csv(path):labels() })
    end
    folder:write("m.csv", "Heads\r\nnode;A;B\r\nJ1;1,5;2\r\nJ2;3;-4,25\r\n")
    assert.are.equal(-4.25, matrix.read_csv(path):get("J2", "B"))
    folder:write("m.csv", "1,2\n3,four\n")
    assert.are.same({ false, path .. ":2: 'four' is not a number" }, { pcall(matrix.read_csv, path) })
  end)

  it("loads OpenBLAS only when it is needed, and starts no thread for small work", function()
    local probe = [[
      local function state()
        return io.open("/proc/self/maps"):read("a"):find("openblas") ~= nil,
          io.open("/proc/self/status"):read("a"):match "Threads:%s*(%d+)"
      end
      local m = require("dowser").matrix.random(9, 9) * 2
      print(state())
      m:svd()
      print(state())]]
    local folder <close> = shell.folder()
    assert.are.equal("false\t1\ntrue\t1\n", folder:run("-e", probe).out)
  end)
end)
