!> Radial flow in a chain of aquifers that leak to their neighbours, at one node of the transform.
!>
!> With A the tridiagonal matrix of storage and leakance over transmissivity, the drawdown is the
!> matrix function K0(r sqrt(A)). For few aquifers it is a sum over A's eigenvectors. Those cost
!> the cube of the number of aquifers, and where diffusivity is graded they are so ill-conditioned
!> that no digit is left. Cauchy's integral around the spectrum has neither fault: each node
!> is one tridiagonal solution.
module layer_chain
   use complex_functions, only: root
   use kinds, only: pi, status_ok, wp
   use radial_flow, only: radial_table, rings_type
   use small_matrices, only: diagonalise
   implicit none(type, external)
   private
   public :: modes_of_chain, sum_modes, sum_on_contour

   real(wp), parameter, public :: usual_nodes = 400.0_wp !< on a contour
   !> Added in recurrences that decay, which would be slow among subnormal numbers.
   complex(wp), parameter :: negligible = (1.0e-120_wp, 1.0e-120_wp)

   type, public :: chain_type
      real(wp), allocatable :: transmissivity(:)
      complex(wp), allocatable :: storage(:) !< what a unit drawdown releases, per area
      complex(wp), allocatable :: leakance(:) !< to the next aquifer; zero for the last
      complex(wp), allocatable :: weights(:, :) !< of each aquifer's drawdown in each level's
      integer, allocatable :: spans(:, :) !< the first and last aquifer that has a weight, by level
      real(wp) :: angle !< the argument of the node; those of A's spectrum lie between it and zero
      real(wp) :: least !< times cos(angle / 2), a lower bound on the spectrum's modulus
   end type chain_type

contains

   !> The transform between two levels is the sum over the modes of their two shapes times
   !> K0(q r) / (2 pi). The status tells if the modes are ill-conditioned.
   pure subroutine modes_of_chain(chain, q, shapes, status)
      type(chain_type), intent(in) :: chain
      complex(wp), intent(out) :: q(:), shapes(:, :) !< (mode, level)
      integer, intent(out) :: status
      complex(wp), allocatable :: vectors(:, :)
      complex(wp) :: beside(size(q))
      real(wp) :: roots(size(q)), scale, condition
      integer :: n, k, i

      n = size(q)
      allocate (vectors(n, n))
      roots = 1.0_wp/sqrt(chain%transmissivity)
      q = (chain%storage + chain%leakance)*roots**2
      q(2:) = q(2:) + chain%leakance(:n - 1)*roots(2:)**2
      scale = 1.0_wp/maxval(abs(q%re) + abs(q%im))
      q = scale*q
      beside = 0.0_wp
      beside(:n - 1) = -scale*chain%leakance(:n - 1)*roots(:n - 1)*roots(2:)
      call diagonalise(q, beside, vectors, status)
      if (status /= status_ok) return
      do k = 1, n
         condition = sum(vectors(:, k)%re**2 + vectors(:, k)%im**2)
         vectors(:, k) = vectors(:, k)*roots
         ! Rayleigh's quotient, in differences: the slowest mode's storage is lost beside leakance.
         ! Ill-conditioned modes keep their eigenvalues, whose errors cancel those of their vectors.
         q(k) = q(k)/scale
         if (condition < 4.0_wp) then
            q(k) = sum(chain%storage*vectors(:, k)**2) &
                   + sum(chain%leakance(:n - 1)*(vectors(2:, k) - vectors(:n - 1, k))**2)
         end if
         q(k) = root(q(k))
         do i = 1, size(shapes, 2)
            associate (first => chain%spans(1, i), last => chain%spans(2, i))
               shapes(k, i) = sum(chain%weights(first:last, i)*vectors(first:last, k))
            end associate
         end do
      end do
   end subroutine modes_of_chain

   !> 2 pi times the transform in each row of the rings, unless the modes are ill-conditioned.
   pure subroutine sum_modes(chain, rings, ends, values, done)
      type(chain_type), intent(in) :: chain
      type(rings_type), intent(in) :: rings
      integer, intent(in) :: ends(:, :) !< the two levels of each view
      complex(wp), contiguous, intent(out) :: values(:)
      logical, intent(out) :: done
      complex(wp) :: q(size(chain%storage)), weights(size(q))
      complex(wp), allocatable :: shapes(:, :), radial(:, :)
      integer :: status, v, row

      allocate (shapes(size(q), size(chain%spans, 2)), radial(size(rings%r), size(q)))
      call modes_of_chain(chain, q, shapes, status)
      done = status == status_ok
      if (.not. done) return
      call radial_table(q, rings%radius, rings%r, radial, 37.0_wp)
      row = 1
      do v = 1, size(rings%views)
         associate (first => rings%views(v)%first, last => rings%views(v)%last)
            weights = shapes(:, ends(1, v))*shapes(:, ends(2, v))
            call combine(radial, first, weights, values(row:row + last - first))
            row = row + last - first + 1
         end associate
      end do
   end subroutine sum_modes

   !> The weighted sum of a table's columns, in its rows from the first.
   pure subroutine combine(radial, first, weights, values)
      complex(wp), contiguous, intent(in) :: radial(:, :), weights(:)
      integer, intent(in) :: first
      complex(wp), contiguous, intent(out) :: values(:)
      integer :: i

      if (size(values) < 3) then
         do i = 1, size(values)
            values(i) = sum(weights*radial(first + i - 1, :))
         end do
         return
      end if
      values = 0.0_wp
      do i = 1, size(weights)
         values = values + weights(i)*radial(first:first + size(values) - 1, i)
      end do
   end subroutine combine

   !> The same by Cauchy's integral. The cost is that of the aquifers times the levels.
   pure subroutine sum_on_contour(chain, rings, ends, values)
      type(chain_type), intent(in) :: chain
      type(rings_type), intent(in) :: rings
      integer, intent(in) :: ends(:, :)
      complex(wp), contiguous, intent(out) :: values(:)
      complex(wp), allocatable :: z(:), dz(:), radial(:, :), passed(:), weights(:), matrix(:, :)
      complex(wp), allocatable, target :: work(:, :, :)
      complex(wp), pointer, contiguous :: pivots(:, :), ratios(:, :), columns(:, :)
      integer :: rows(size(rings%views) + 1), n, i, v, side, level, ring
      logical :: used(size(chain%spans, 2), 2)

      n = size(chain%storage)
      call contour(chain, z, dz)
      allocate (radial(size(rings%r), size(z)), weights(size(z)))
      call radial_table(root(z), rings%radius, rings%r, radial, 37.0_wp)
      ! One block is kept by the allocator from node to node; three are given back and faulted in.
      allocate (work(size(z), n, 3))
      pivots => work(:, :, 1)
      ratios => work(:, :, 2)
      columns => work(:, :, 3)
      ! Elimination from the top, in a form that never subtracts one leakance from another.
      allocate (passed(size(z)), source=(0.0_wp, 0.0_wp))
      do i = 1, n
         passed = passed + chain%storage(i) - z*chain%transmissivity(i)
         pivots(:, i) = reciprocal(passed + chain%leakance(i))
         ratios(:, i) = chain%leakance(i)*pivots(:, i)
         passed = passed*ratios(:, i)
      end do
      rows(1) = 1
      used = .false.
      do v = 1, size(rings%views)
         rows(v + 1) = rows(v) + rings%views(v)%last - rings%views(v)%first + 1
         used(ends(1, v), 1) = .true.
         used(ends(2, v), 2) = .true.
      end do
      ! By reciprocity, either end of the views can be taken as the source.
      side = minloc(count(used, dim=1), dim=1)
      if (rings%face > 0) side = 1

      if (count(used(:, side)) > 8 .and. real(size(rings%r), wp)*n < 12*count(used(:, side))) then
         ! Many screens and few distances: the whole matrix at each distance.
         allocate (matrix(n, n))
         columns(:, n) = pivots(:, n)
         do i = n - 1, 1, -1
            columns(:, i) = pivots(:, i) + ratios(:, i)**2*columns(:, i + 1)
         end do
         do ring = 1, size(rings%r)
            weights = dz*radial(ring, :)
            call sum_inverses(columns, ratios, weights, matrix)
            do v = 1, size(rings%views)
               if (ring < rings%views(v)%first .or. ring > rings%views(v)%last) cycle
               values(rows(v) + ring - rings%views(v)%first) = between(chain, matrix, ends(:, v))
            end do
         end do
         return
      end if

      do level = 1, size(used, 1)
         if (.not. used(level, side)) cycle
         columns(:, 1) = chain%weights(1, level)
         do i = 2, n
            columns(:, i) = (chain%weights(i, level) + negligible) &
                            + ratios(:, i - 1)*columns(:, i - 1)
         end do
         columns(:, n) = pivots(:, n)*columns(:, n)
         do i = n - 1, 1, -1
            columns(:, i) = pivots(:, i)*columns(:, i) + ratios(:, i)*columns(:, i + 1)
         end do
         if (rings%face > 0) then
            ! The inflows are the impedance's inverse, another function of A, scaled to sum to 1.
            dz = dz*reciprocal(radial(rings%face, :) + rings%skin)
            dz = dz/sum([(chain%transmissivity(i)*sum(dz*columns(:, i)), i=1, n)])
         end if
         do v = 1, size(rings%views)
            if (ends(side, v) /= level) cycle
            weights = 0.0_wp
            associate (seen => ends(3 - side, v))
               do i = chain%spans(1, seen), chain%spans(2, seen)
                  weights = weights + chain%weights(i, seen)*columns(:, i)
               end do
            end associate
            weights = weights*dz
            call combine(radial, rings%views(v)%first, weights, values(rows(v):rows(v + 1) - 1))
         end do
      end do
   end subroutine sum_on_contour

   !> A weighted sum of inverses of tridiagonal matrices. Above the diagonal, each element of one
   !> is a ratio times the element below it.
   pure subroutine sum_inverses(diagonals, ratios, weights, matrix)
      complex(wp), contiguous, intent(in) :: diagonals(:, :), ratios(:, :), weights(:)
      complex(wp), contiguous, intent(out) :: matrix(:, :)
      real(wp), dimension(size(matrix, 1)) :: re, im
      real(wp), allocatable :: sums(:, :, :), terms(:, :, :), factors(:, :, :)
      integer, parameter :: lanes = 8
      integer :: n, first, k, gap, i
      real(wp) :: turned

      n = size(matrix, 1)
      allocate (sums(n, 2, 0:n - 1), terms(n, 2, lanes), factors(n, 2, lanes), source=0.0_wp)
      ! Diagonal by diagonal, for as many nodes as stay in the cache.
      do first = 0, size(weights) - 1, lanes
         do k = 1, lanes
            terms(:, 1, k) = real(weights(first + k)*diagonals(first + k, :))
            terms(:, 2, k) = aimag(weights(first + k)*diagonals(first + k, :))
            factors(:, 1, k) = ratios(first + k, :)%re
            factors(:, 2, k) = ratios(first + k, :)%im
         end do
         sums(:, :, 0) = sums(:, :, 0) + sum(terms, dim=3)
         do gap = 1, n - 1
            re = 0.0_wp
            im = 0.0_wp
            do k = 1, lanes
               !$omp simd private(turned)
               do i = gap + 1, n
                  turned = terms(i, 1, k)*factors(i - gap, 1, k) &
                           - terms(i, 2, k)*factors(i - gap, 2, k) + negligible%re
                  terms(i, 2, k) = terms(i, 1, k)*factors(i - gap, 2, k) &
                                   + terms(i, 2, k)*factors(i - gap, 1, k) + negligible%im
                  terms(i, 1, k) = turned
                  re(i) = re(i) + turned
                  im(i) = im(i) + terms(i, 2, k)
               end do
            end do
            sums(gap + 1:, 1, gap) = sums(gap + 1:, 1, gap) + re(gap + 1:)
            sums(gap + 1:, 2, gap) = sums(gap + 1:, 2, gap) + im(gap + 1:)
         end do
      end do
      do gap = 0, n - 1
         do i = gap + 1, n
            matrix(i - gap, i) = cmplx(sums(i, 1, gap), sums(i, 2, gap), wp)
            matrix(i, i - gap) = matrix(i - gap, i)
         end do
      end do
   end subroutine sum_inverses

   !> From a matrix between aquifers, its value between two levels.
   pure complex(wp) function between(chain, matrix, levels)
      type(chain_type), intent(in) :: chain
      complex(wp), intent(in) :: matrix(:, :)
      integer, intent(in) :: levels(2)
      integer :: j

      between = 0.0_wp
      associate (first => chain%spans(1, levels(1)), last => chain%spans(2, levels(1)))
         do j = chain%spans(1, levels(2)), chain%spans(2, levels(2))
            between = between + chain%weights(j, levels(2)) &
                      *sum(chain%weights(first:last, levels(1))*matrix(first:last, j))
         end do
      end associate
   end function between

   !> Nodes z around the spectrum, a multiple of eight, and dz / (2 pi i) at each.
   !>
   !> The contour is z = vertex (1 + i sinh x) across the spectrum's sector, closed beyond it by
   !> factors that make it periodic in x: an elliptic function, as in Hale, Higham and Trefethen
   !> (2008). The trapezoidal rule then leaves an error of about exp(-2 pi margin / spacing).
   pure subroutine contour(chain, z, dz)
      type(chain_type), intent(in) :: chain
      complex(wp), allocatable, intent(out) :: z(:), dz(:)
      real(wp) :: vertex, most, half, margin, spacing, turns(4)
      complex(wp) :: rising, falling, growth, up(4), down(4), ratio
      integer :: n, k

      vertex = 0.125_wp*chain%least*max(cos(0.5_wp*chain%angle), 0.01_wp)**2
      most = maxval((abs(chain%storage) + 2.0_wp*abs(chain%leakance) &
                     + 2.0_wp*abs(eoshift(chain%leakance, -1)))/chain%transmissivity)
      half = min(max(log(64.0_wp*most/vertex), 9.0_wp), 150.0_wp)
      margin = min(max(0.5_wp*(pi - abs(chain%angle)), 0.05_wp), 1.1_wp)
      n = 8*ceiling(half*30.0_wp/(8.0_wp*pi*margin))
      spacing = 2.0_wp*half/n
      turns = exp(-half*[1, 2, 3, 4])
      allocate (z(n), dz(n))
      do k = 1, n/2
         rising = cmplx(0.0_wp, exp((k - 0.5_wp)*spacing), wp)
         falling = reciprocal(rising)
         up = 1.0_wp + rising*turns
         down = 1.0_wp + falling*turns
         ratio = product(up(2::2)*down(2::2))*reciprocal(product(up(1::2)*down(1::2)))
         z(k) = vertex*(1.0_wp + 0.5_wp*(rising + falling))*ratio**2
         growth = 1.0_wp - 2.0_wp*reciprocal(1.0_wp + rising) &
                  + 2.0_wp*sum([1, -1, 1, -1]*(reciprocal(up) - reciprocal(down)))
         dz(k) = z(k)*growth*cmplx(0.0_wp, -0.5_wp*spacing/pi, wp)
      end do
      z(n/2 + 1:) = conjg(z(:n/2))
      dz(n/2 + 1:) = conjg(dz(:n/2))
      z = z*exp(cmplx(0.0_wp, 0.5_wp*chain%angle, wp))
      dz = dz*exp(cmplx(0.0_wp, 0.5_wp*chain%angle, wp))
   end subroutine contour

   !> 1 / z, in a form that vectorises.
   elemental complex(wp) function reciprocal(z)
      complex(wp), intent(in) :: z
      real(wp) :: scale

      scale = 1.0_wp/(z%re**2 + z%im**2)
      reciprocal = cmplx(z%re*scale, -z%im*scale, wp)
   end function reciprocal
end module layer_chain
