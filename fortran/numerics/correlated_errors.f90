!> Least squares under errors that fade exponentially along a record, with white noise on top.
!>
!> Each value is the mean of some evenly spaced readings. Two values' covariance is then a product
!> of one factor from each and the fading between them, so Cholesky's factor follows from a
!> recurrence, at a cost that is linear in the values.
module correlated_errors
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: weigh_record

contains

   !> With K the covariance: columns K**-1 columns', ln det K, and loads K loads'.
   pure subroutine weigh_record(first, last, counts, length, whites, columns, loads, products, &
                                log_determinants, spreads)
      real(wp), intent(in) :: first(:), last(:), counts(:) !< of each value's readings; rising
      real(wp), intent(in) :: length !< over which the correlation falls by e
      real(wp), intent(in) :: whites(:) !< variances of one reading, over that of the fading part
      real(wp), contiguous, intent(in) :: columns(:, :), loads(:, :) !< (column, value)
      real(wp), intent(out) :: products(:, :, :), log_determinants(:), spreads(:, :, :) !< by white
      real(wp), dimension(size(first)) :: gaps, across, to_end, own, variances
      real(wp), dimension(size(columns, 1)) :: expected, news
      real(wp) :: carried(size(loads, 1)), explained, gain
      real(wp), dimension(size(loads, 1), size(loads, 1)) :: between, alone
      integer :: i, j, w

      gaps = exp(-min((first - eoshift(last, -1, first(1)))/length, 600.0_wp))
      call fade_within((last - first)/length, counts, across, to_end, own)
      carried = 0.0_wp
      between = 0.0_wp
      alone = 0.0_wp
      do i = 1, size(first)
         carried = carried*gaps(i)
         do j = 1, size(carried)
            between(:, j) = between(:, j) &
                            + loads(:, i)*(to_end(i)*carried(j) + 0.5_wp*own(i)*loads(j, i))
            alone(:, j) = alone(:, j) + loads(:, i)*(loads(j, i)/counts(i))
         end do
         carried = carried*across(i) + to_end(i)*loads(:, i)
      end do

      products = 0.0_wp
      do w = 1, size(whites)
         spreads(:, :, w) = between + transpose(between) + whites(w)*alone
         explained = 0.0_wp
         expected = 0.0_wp
         do i = 1, size(first)
            explained = explained*gaps(i)**2
            expected = expected*gaps(i)
            variances(i) = own(i) + whites(w)/counts(i) - to_end(i)**2*explained
            gain = to_end(i)*(1.0_wp - across(i)*explained)/variances(i)
            news = columns(:, i) - to_end(i)*expected
            do j = 1, size(news)
               products(:, j, w) = products(:, j, w) + news*(news(j)/variances(i))
            end do
            explained = across(i)**2*explained + variances(i)*gain**2
            expected = across(i)*expected + gain*news
         end do
         log_determinants(w) = sum(log(variances))
      end do
   end subroutine weigh_record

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
