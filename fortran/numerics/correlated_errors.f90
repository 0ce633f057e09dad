!> Least squares under errors that fade exponentially along a record, with white noise on top.
!>
!> Each value is the mean of some evenly spaced readings. Two values' covariance is then a product
!> of one factor from each and the fading between them, so Cholesky's factor follows from a
!> recurrence, at a cost that is linear in the values.
!>
!> A fit weighs about a hundred covariances, each with small matrices. So the covariance is the
!> first index of every array, and the loops run along it.
module correlated_errors
   use kinds, only: status_ok, status_singular, wp
   implicit none(type, external)
   private
   public :: factorise, weigh_columns, whiten_column, integrate_effects

   !> The factor's terms for each value. A running sum carries what earlier values predict: a value
   !> is expected to be `reach` times the sum, and then the sum becomes `decay` times itself plus
   !> `gain` times the value. The error of that expectation has a standard deviation of 1 / `scale`.
   integer, parameter :: reach = 1, decay = 2, gain = 3, scale = 4
   !> So many covariances are decomposed together, with their sums in registers.
   integer, parameter :: lanes = 16

contains

   !> Of white noise alone, and then of each length on each clock for each white part.
   pure subroutine factorise(first, last, counts, lengths, whites, factors)
      real(wp), intent(in) :: first(:, :), last(:, :) !< (value, clock), of its readings; rising
      real(wp), intent(in) :: counts(:)
      real(wp), intent(in) :: lengths(:, :) !< (length, clock), over which correlation falls by e
      real(wp), intent(in) :: whites(:) !< the variance of one reading, over the fading part's
      real(wp), intent(out) :: factors(:, :, :) !< (covariance, term, value)
      real(wp), dimension(size(lengths)) :: gap, span, across, to_end, own, variance
      real(wp) :: explained(size(lengths), size(whites))
      integer :: i, w, n

      n = size(lengths, 1)
      factors(1, :, :) = 0.0_wp
      factors(1, scale, :) = sqrt(counts)
      explained = 0.0_wp
      do i = 1, size(counts)
         gap = [spread(first(i, :) - last(max(i - 1, 1), :), 1, n)/lengths]
         ! Any less, and products of the fading would be denormal, which is slow.
         gap = exp(-min(max(gap, 0.0_wp), 100.0_wp))
         span = [spread(last(i, :) - first(i, :), 1, n)/lengths]
         call fade_within(span, counts(i), across, to_end, own)
         do w = 1, size(whites)
            associate (terms => factors(2 + (w - 1)*size(gap):1 + w*size(gap), :, i), &
                       known => explained(:, w))
               known = known*gap**2
               variance = own + whites(w)/counts(i) - to_end**2*known
               terms(:, reach) = to_end*gap
               terms(:, gain) = to_end*(1.0_wp - across*known)/variance
               terms(:, decay) = across*gap - terms(:, gain)*terms(:, reach)
               terms(:, scale) = 1.0_wp/sqrt(variance)
               known = across**2*known + variance*terms(:, gain)**2
            end associate
         end do
      end do
   end subroutine factorise

   !> With K each covariance: the lower triangle of columns K**-1 columns', and ln det K.
   pure subroutine weigh_columns(factors, columns, products, log_determinants)
      real(wp), contiguous, intent(in) :: factors(:, :, :)
      real(wp), intent(in) :: columns(:, :) !< (column, value)
      real(wp), contiguous, intent(out) :: products(:, :, :), log_determinants(:)
      real(wp), dimension(size(factors, 1), size(columns, 1)) :: sums, whitened
      integer :: i, j, k

      products = 0.0_wp
      sums = 0.0_wp
      do i = 1, size(columns, 2)
         do j = 1, size(columns, 1)
            whitened(:, j) = (columns(j, i) - factors(:, reach, i)*sums(:, j))*factors(:, scale, i)
            sums(:, j) = factors(:, decay, i)*sums(:, j) + factors(:, gain, i)*columns(j, i)
            do k = 1, j
               products(:, j, k) = products(:, j, k) + whitened(:, j)*whitened(:, k)
            end do
         end do
      end do
      log_determinants = -2.0_wp*sum(log(factors(:, scale, :)), dim=2)
   end subroutine weigh_columns

   !> L**-1 column, where L L' is one covariance.
   pure subroutine whiten_column(terms, column, whitened)
      real(wp), intent(in) :: terms(:, :), column(:)
      real(wp), intent(out) :: whitened(:)
      real(wp) :: total
      integer :: i

      total = 0.0_wp
      do i = 1, size(column)
         whitened(i) = (column(i) - terms(reach, i)*total)*terms(scale, i)
         total = terms(decay, i)*total + terms(gain, i)*column(i)
      end do
   end subroutine whiten_column

   !> Integrates out linear effects that have normal priors, from the products of their columns and,
   !> last, of the residuals. The errors' variance is that of the fit in which the effects are free.
   !> Each result is by (covariance, set of sizes).
   pure subroutine integrate_effects(products, sizes, spare, least, variances, squares, volumes, &
                                     status)
      real(wp), intent(in) :: products(:, :, :)
      real(wp), intent(in) :: sizes(:, :) !< (effect, set): its standard deviation; zero if absent
      real(wp), intent(in) :: spare !< the degrees of freedom
      real(wp), intent(in) :: least !< added to every sum of squares, for the model's own error
      real(wp), intent(out) :: variances(:, :)
      real(wp), intent(out) :: squares(:, :) !< the least sum of squares, the priors' terms included
      real(wp), intent(out) :: volumes(:, :) !< ln det of the prior covariance over the posterior's
      integer, intent(out) :: status
      real(wp), allocatable :: some(:, :, :), added(:, :), pivots(:, :), scales(:)
      real(wp) :: variance(lanes), volume(lanes)
      integer, allocatable :: kept(:)
      integer :: from, to, set, round, j, m

      status = status_singular
      allocate (added(lanes, size(products, 2)), pivots(lanes, size(products, 2)))
      do from = 1, size(products, 1), lanes
         to = min(from + lanes - 1, size(products, 1))
         some = products([(min(j, to), j=from, from + lanes - 1)], :, :)
         do set = 1, size(sizes, 2)
            kept = pack([(j, j=1, size(products, 2))], [sizes(:, set) > 0.0_wp, .true.])
            m = size(kept)
            scales = sizes(kept(:m - 1), set)
            variance = least/spare
            added(:, m) = least
            do round = 1, 2
               ! A prior counts as a reading that says zero, whose weight depends on the variance.
               do j = 1, m - 1
                  added(:, j) = variance/scales(j)**2
               end do
               call decompose(size(some, 2), some, kept, added, pivots)
               if (.not. all(pivots(:, :m) > 0.0_wp)) return
               if (round == 1) variance = pivots(:, m)/spare
            end do
            volume = 0.0_wp
            do j = 1, m - 1
               volume = volume + log(pivots(:, j)/added(:, j))
            end do
            variances(from:to, set) = variance(:to - from + 1)
            squares(from:to, set) = pivots(:to - from + 1, m)
            volumes(from:to, set) = volume(:to - from + 1)
         end do
      end do
      status = status_ok
   end subroutine integrate_effects

   !> The D of L D L', for some rows and columns of matrices whose diagonals are added to.
   pure subroutine decompose(n, matrices, kept, added, pivots)
      integer, intent(in) :: n, kept(:)
      real(wp), intent(in) :: matrices(lanes, n, n), added(lanes, n)
      real(wp), intent(out) :: pivots(lanes, n)
      real(wp) :: lower(lanes, size(kept), size(kept)), total(lanes), inverse(lanes)
      integer :: i, j, k

      do j = 1, size(kept)
         do i = j, size(kept)
            total = matrices(:, kept(i), kept(j))
            if (i == j) total = total*(1.0_wp + 1.0e-11_wp) + added(:, j)
            do k = 1, j - 1
               total = total - lower(:, k, i)*lower(:, k, j)
            end do
            if (i == j) then
               pivots(:, j) = total
               inverse = 1.0_wp/sqrt(max(total, tiny(total)))
            end if
            lower(:, j, i) = total*inverse
         end do
      end do
   end subroutine decompose

   !> For m readings over a span: the correlation of the first with the last, that of their mean
   !> with either, and the mean's variance.
   elemental subroutine fade_within(span, m, across, to_end, own)
      real(wp), intent(in) :: span, m
      real(wp), intent(out) :: across, to_end, own
      real(wp) :: next, lost

      across = 1.0_wp - span
      to_end = 1.0_wp - span/2
      own = 1.0_wp - span*(m + 1.0_wp)/(3*m)
      if (span < 1.0e-5_wp .or. m <= 1.0_wp) return
      across = exp(-min(span, 600.0_wp))
      next = exp(-min(span/(m - 1.0_wp), 600.0_wp))
      lost = (1.0_wp + next)*tanh(0.5_wp*span/(m - 1.0_wp))
      to_end = (1.0_wp + across*next)*tanh(0.5_wp*span*m/(m - 1.0_wp))/(m*lost)
      own = (1.0_wp + next - 2.0_wp*next*to_end)/(m*lost)
   end subroutine fade_within
end module correlated_errors
